// One machine's queue, for a tablet that stands beside it.

import { isLate, operationOf } from "./chart.js";
import { byId, element, fill, line } from "./dom.js";

const MOST_OPERATIONS = 30;
const CLOSURES = { shift: "Off shift", holiday: "Holiday", maintenance: "Maintenance" };

export const stationLink = (lane) => `#${new URLSearchParams({ machine: lane.name })}`;
export const stationName = () => new URLSearchParams(location.hash.slice(1)).get("machine");

export function showStation(page) {
  const lane = page.chart.lanes.find(({ name }) => name === stationName());
  const queue = lane?.bars.filter(({ state }) => state !== "finished" && state !== "abandoned") ?? [];
  const [tone, words] = lane ? condition(page, lane, queue[0]) : ["bad", "The shop has no machine of this name."];
  const more = queue.length - MOST_OPERATIONS;
  byId("station-name").textContent = stationName();
  Object.assign(byId("station-state"), { className: tone, textContent: words });
  fill(byId("queue"), [
    ...queue.slice(0, MOST_OPERATIONS).map((bar) => card(page, bar)),
    more > 0 && element("li", { className: "quiet" }, `and ${more} more`),
  ]);
}

function condition({ now, moment }, lane, next) {
  const closures = lane.closed.filter(([start, end]) => start <= now && now < end);
  if (!lane.up) {
    const back = closures.find(([, , kind]) => kind === "outage")?.[1];
    return ["bad", `Down${lane.reason ? `: ${lane.reason}` : ""}${back ? `, expected back ${moment(back)}` : ""}`];
  }
  const closure = closures.find(([, , kind]) => CLOSURES[kind]);
  if (closure) return ["warn", `${CLOSURES[closure[2]]} until ${moment(closure[1])}`];
  if (!next) return ["quiet", "No work is planned"];
  if (next.state === "running") return ["good", "Running"];
  if (next.state === "paused") return ["warn", "Paused"];
  if (next.from > now) return ["quiet", `Idle until ${moment(next.from)}`];
  return ["good", next.start > now ? "Setting up" : "Ready to start"];
}

function card({ chart, now, moment }, bar) {
  const { job, state } = bar;
  const left = bar.end > now ? `${chart.times.span(bar.end - now)} to go` : "past its planned end";
  const what = element("div", {}, line("strong", job.name), line("quiet", operationOf(bar)));
  const when = element(
    "div",
    {},
    line("strong", `${moment(bar.start)} – ${moment(bar.end)}`),
    state !== "planned" && line("", state === "paused" ? "paused" : left),
    state === "planned" && bar.from < bar.start && line("quiet", `setup from ${moment(bar.from)}`),
    job.due !== null && line(isLate(job) ? "bad" : "quiet", `${isLate(job) ? "late, " : ""}due ${moment(job.due)}`),
  );
  return element("li", { className: state }, what, when);
}
