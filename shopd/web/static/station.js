// The queue of one machine or resource, for a tablet that stands beside it.

import { closureName, isLate, isOver, operationOf } from "./chart.js";
import { byId, element, fill, line } from "./dom.js";
import { teamPhrases } from "./team.js";

const MOST_OPERATIONS = 30;
const KINDS = ["machine", "resource"];
const TASKS = { work: "on", setup: "set up", start: "start on" };

export const stationLink = (lane) => `#${new URLSearchParams({ [lane.kind]: lane.name })}`;

/** The kind and name that the address asks for, or null. */
export function station() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const kind = KINDS.find((each) => asked.has(each));
  return kind ? { kind, name: asked.get(kind) } : null;
}

export function showStation(page) {
  const { kind, name } = station();
  const lane = page.chart.lanes.find((each) => each.kind === kind && each.name === name);
  const queue = lane ? queueOf(lane, page.now) : [];
  const [tone, words] = lane ? condition(page, lane, queue[0]) : ["bad", `The shop has no ${kind} of this name.`];
  const some = lane?.up && lane.down ? ` · ${lane.down} of ${lane.units} down${reasonOf(lane)}` : "";
  const more = queue.length - MOST_OPERATIONS;
  byId("station-name").textContent = name;
  Object.assign(byId("station-state"), { className: some ? "warn" : tone, textContent: words + some });
  fill(byId("queue"), [
    ...queue.slice(0, MOST_OPERATIONS).map((bar) => card(page, bar)),
    more > 0 && element("li", { className: "quiet" }, `and ${more} more`),
  ]);
}

/** A resource has one entry for each setup and operation that still needs it, however many units and stretches. */
function queueOf(lane, now) {
  const open = lane.bars.filter((bar) => !isOver(bar));
  if (lane.kind === "machine") return open;
  const entries = new Map();
  for (const use of open.filter((each) => isNeeded(each, now))) {
    const key = JSON.stringify([use.job.name, use.operation, use.kind]);
    const waits = use.kind !== "work" || (use.state === "paused" && use.start > now);
    entries.set(key, { ...(entries.get(key) ?? use), end: use.end, state: waits ? "planned" : use.state });
  }
  return [...entries.values()];
}

/** Work that is overdue to start or to end still needs its team. */
function isNeeded({ kind, state, end, whole }, now) {
  return end > now || (kind === "work" ? end >= whole.end : kind === "start" && state === "planned");
}

const reasonOf = (lane) => (lane.reason ? `: ${lane.reason}` : "");

function condition({ now, moment }, lane, next) {
  const closures = lane.closed.filter(([start, end]) => start <= now && now < end);
  if (!lane.up) {
    const back = Math.min(...closures.filter(([, , kind]) => kind === "outage").map(([, end]) => end));
    return ["bad", `Down${reasonOf(lane)}${back < Infinity ? `, expected back ${moment(back)}` : ""}`];
  }
  const closure = closures.find(([, , kind]) => kind !== "outage");
  if (next?.state === "running" && next.whole.unattended) return ["good", "Running unattended"];
  if (closure) return ["warn", `${closureName(lane, closure[2])} until ${moment(closure[1])}`];
  if (!next) return ["quiet", "No work is planned"];
  if (next.state === "running") return ["good", "Running"];
  if (next.state === "paused") return ["warn", "Paused"];
  if (next.from > now) return ["quiet", `Idle until ${moment(next.from)}`];
  const isSetUp = next.uses?.some(({ kind, end }) => kind === "setup" && end <= now);
  if (isSetUp && next.start > now) return ["quiet", `Set up, and idle until ${moment(next.start)}`];
  return ["good", next.start > now || next.kind === "setup" ? "Setting up" : "Ready to start"];
}

/** A resource is not told of itself, nor of another's setup. */
function company({ lane, kind, whole }) {
  if (lane === whole.lane) return teamPhrases(whole);
  if (kind === "setup") return [];
  const phrases = teamPhrases({ ...whole, uses: whole.uses.filter((use) => use.kind !== "setup") });
  return phrases.filter((phrase) => phrase !== `With ${lane.name}`);
}

function card({ chart, now, moment }, bar) {
  const { job, state, whole } = bar;
  const left = bar.end > now ? `${chart.times.span(bar.end - now)} to go` : "past its planned end";
  const paused = whole.resumes ? `paused until ${moment(whole.resumes)}` : "paused";
  const what = element(
    "div",
    {},
    line("strong", job.name),
    line("quiet", operationOf(bar)),
    bar.lane !== whole.lane && line("", `${TASKS[bar.kind]} ${whole.lane.name}`),
    ...company(bar).map((phrase) => line("quiet", phrase)),
  );
  const when = element(
    "div",
    {},
    line("strong", bar.kind === "start" ? moment(bar.start) : `${moment(bar.start)} – ${moment(bar.end)}`),
    state !== "planned" && line("", state === "paused" ? paused : left),
    state === "planned" && bar.from < bar.start && line("quiet", `setup from ${moment(bar.from)}`),
    job.due !== null && line(isLate(job) ? "bad" : "quiet", `${isLate(job) ? "late, " : ""}due ${moment(job.due)}`),
  );
  return element("li", { className: state }, what, when);
}
