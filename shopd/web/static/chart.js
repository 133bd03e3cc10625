// The daemon's chart document, linked up and sorted for drawing.

import { linkJobs } from "./links.js";
import { timesOf } from "./times.js";

const SAFE_CHANCE = 0.8;
/** A resource has a row for each of its units up to so many, and beyond that only those that its work fills. */
const IDLE_ROWS = 3;
const CLOSURES = { shift: "Off shift", holiday: "Holiday", maintenance: "Maintenance", outage: "Outage" };
const OF_PEOPLE = { ...CLOSURES, maintenance: "Leave", outage: "Absent" };

export const percent = (share) => `${Math.round(share * 100)} %`;
export const isLate = (job) => !job.held && job.due !== null && job.end > job.due;
export const isAtRisk = (job) => job.open && !isLate(job) && (job.on_time ?? 1) < SAFE_CHANCE;
export const familiesOf = (job) => [...new Set([job.family, ...job.route.map((bar) => bar.family)])].filter(Boolean);
export const isOver = (bar) => bar.state === "finished" || bar.state === "abandoned";
/** Finished work that is not the whole of its operation: the rest has a later bar. */
export const isPart = (bar) => bar.state === "finished" && bar.goesOn;

export function operationOf({ operation, name, whole }) {
  return [whole?.step ? `step ${whole.step}` : `operation ${operation}`, name].filter(Boolean).join(", ");
}

export function closureName(lane, kind) {
  const name = (lane.kind === "resource" && !lane.tool ? OF_PEOPLE : CLOSURES)[kind];
  return kind === "outage" && lane.units > 1 ? `${name} (one or more of ${lane.units})` : name;
}

/** A lane is a machine or a resource. It takes one of the chart's rows, or more for work side by side. */
export function readChart(source) {
  const jobs = source.jobs.map((job) => ({ priority: 1, ...job, route: [] }));
  const lanesOf = (kind, table = []) => table.map((lane) => ({ units: 1, down: +!lane.up, ...lane, kind, bars: [] }));
  const [machines, resources] = [lanesOf("machine", source.machines), lanesOf("resource", source.resources)];
  const bars = source.operations.map(([job, operation, machine, start, end, state, setup, name, details]) => {
    const [lane, from] = [machines[machine], Math.min(setup ?? start, start)];
    const bar = { job: jobs[job], operation, lane, from, start, end, state, name, kind: "work", setup, ...details };
    bar.whole = bar;
    bar.uses = (details?.uses ?? []).map(([resource, ...use]) => useOf(bar, resources[resource], ...use));
    return bar;
  });
  const inOrder = (a, b) => a.from - b.from || a.end - b.end;
  for (const bar of [...bars, ...bars.flatMap((bar) => bar.uses)].sort(inOrder)) bar.lane.bars.push(bar);
  for (const bar of bars) bar.job.route.push(bar);
  for (const job of jobs) {
    job.route.sort((a, b) => a.operation - b.operation || a.start - b.start);
    job.route.forEach((bar, place) => (bar.goesOn = job.route[place + 1]?.operation === bar.operation));
  }
  const [lanes, rows] = [[...machines, ...resources], []];
  for (const lane of lanes) addRows(rows, lane);
  const first = Math.min(...lanes.map((lane) => lane.bars[0]?.from ?? Infinity), bars.length ? Infinity : source.time);
  const last = Math.max(source.end, first, ...rows.map((row) => row.bars.at(-1)?.reach ?? first));
  linkJobs(jobs);
  return { ...source, jobs, bars, machines, resources, lanes, rows, first, last, times: timesOf(source) };
}

/** A bar in a resource's lane. `whole` is the operation's bar on its machine. */
function useOf(whole, lane, start, end, kind) {
  const { job, operation, name, state } = whole;
  return { job, operation, name, state, lane, from: start, start, end, kind, whole, setup: null };
}

/** Work stays in its row across a break, and otherwise takes the first that is free. A start takes no room. */
function addRows(rows, lane) {
  const own = Array.from({ length: Math.min(lane.units, IDLE_ROWS) }, () => []);
  for (const bar of lane.bars) {
    const isFree = (bars) => lane.units === 1 || (bars.at(-1)?.reach ?? bar.from) <= bar.from;
    const goesOn = (bars) => bars.at(-1)?.whole === bar.whole && isFree(bars);
    let place = own.findIndex(own.some(goesOn) ? goesOn : isFree);
    if (place < 0) place = bar.kind === "start" ? 0 : own.push([]) - 1;
    bar.row = rows.length + place;
    bar.reach = Math.max(bar.end, own[place].at(-1)?.reach ?? bar.end);
    own[place].push(bar);
  }
  Object.assign(lane, { row: rows.length, height: own.length });
  for (const bars of own) rows.push({ lane, bars });
}

/** A row's bars that touch the time, found by bisection. `reach` is the latest end so far, so it never falls. */
export function barsBetween({ bars }, from, to) {
  const touching = bars.slice(bisect(bars, (bar) => bar.reach >= from), bisect(bars, (bar) => bar.from > to));
  return touching.filter((bar) => bar.end >= from);
}

/** The first place at which it holds, given that it holds from there on. */
export function bisect(items, holds) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
