// The queue of one machine or resource, for a tablet that stands beside it.

import { address } from "./address.js";
import { closureName, isOver, isPart, operationOf } from "./chart.js";
import { byId, element, fill, line } from "./dom.js";
import { fromTo } from "./from-to.js";
import { cardParts } from "./station-card.js";

const MOST_OPERATIONS = 30;
const MOST_STOPS = 3;
const KINDS = ["machine", "resource"];

/** Makes the buttons. Only the live page has any. */
let buttons = null;
let view = null;

export const equipStation = (maker) => (buttons = maker);
export const stationLink = (lane) => `#${new URLSearchParams({ [lane.kind]: lane.name })}`;

/** The kind and name that the address asks for, or null. */
export function station() {
  const asked = address();
  const kind = KINDS.find((each) => asked.has(each));
  return kind ? { kind, name: asked.get(kind) } : null;
}

export function showStation(page) {
  const { kind, name } = station();
  const lane = page.chart.lanes.find((each) => each.kind === kind && each.name === name);
  const queue = lane ? queueOf(lane, page.now) : [];
  view ??= buildView();
  view.name.textContent = name;
  fill(view.state, lane ? [stateLine(page, lane, queue[0]), ...stops(page, lane)] : [unknown(kind)]);
  fill(view.buttons, [lane && buttons.forLane(lane)]);
  fill(view.finished, lane ? lastFinished(page, lane) : []);
  showQueue(page, queue.slice(0, MOST_OPERATIONS));
  view.more.textContent = queue.length > MOST_OPERATIONS ? `and ${queue.length - MOST_OPERATIONS} more` : "";
}

function buildView() {
  const parts = {
    name: element("span", { id: "station-name" }),
    state: element("div", {}),
    buttons: element("div", {}),
    finished: element("div", { id: "last-finished" }),
    queue: element("ol", { id: "queue" }),
    more: line("quiet"),
  };
  const heading = element("h2", {}, parts.name, element("a", { href: "#" }, "All machines"));
  const top = element("div", { id: "station-top" }, parts.state, parts.buttons);
  byId("station").replaceChildren(heading, top, parts.finished, parts.queue, parts.more);
  return parts;
}

/** Each card is filled part by part, so that a passing minute takes no button from under a finger. */
function showQueue(page, queue) {
  const cards = view.queue.children;
  while (cards.length > queue.length) view.queue.lastElementChild.remove();
  queue.forEach((bar, place) => {
    const card = cards[place] ?? view.queue.appendChild(element("li", {}));
    card.className = bar.state;
    fill(card, [...cardParts(page, bar), buttons.forWork(bar, place === 0)]);
  });
}

const stateOf = (className, words) => element("p", { id: "station-state", className }, words);
const unknown = (kind) => stateOf("bad", `The shop has no ${kind} of this name.`);

function stateLine(page, lane, next) {
  const [tone, words] = condition(page, lane, next);
  const some = lane.up && lane.down ? ` · ${lane.down} of ${lane.units} down${reasonOf(lane)}` : "";
  return stateOf(some ? "warn" : tone, words + some);
}

function stops(page, lane) {
  const coming = lane.closed.filter(([start, , kind]) => kind === "maintenance" && start > page.now);
  const stop = ([start, end, kind]) => line("warn", `${closureName(lane, kind)} ${fromTo(page, start, end)}`);
  return coming.slice(0, MOST_STOPS).map(stop);
}

function lastFinished({ moment }, lane) {
  const finished = lane.bars.filter(({ state, kind }) => state === "finished" && kind !== "setup");
  const wholes = finished.map(({ whole }) => whole).filter((whole) => !isPart(whole));
  const bar = wholes.sort((a, b) => a.end - b.end).at(-1);
  if (!bar) return [];
  return [line("quiet", `Finished ${moment(bar.end)}: ${bar.job.name}, ${operationOf(bar)}`), buttons.forFinished(bar)];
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
