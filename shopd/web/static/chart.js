// The daemon's chart document, linked up and sorted for drawing.

import { timesOf } from "./times.js";

const HUES = [212, 158, 268, 42, 188, 318, 96, 236, 24, 172, 290, 66];
const SAFE_CHANCE = 0.8;

export const percent = (share) => `${Math.round(share * 100)} %`;
export const isLate = (job) => job.due !== null && job.end > job.due;
export const isAtRisk = (job) => job.open && !isLate(job) && (job.on_time ?? 1) < SAFE_CHANCE;
export const operationOf = (bar) => `operation ${bar.operation}${bar.name ? `, ${bar.name}` : ""}`;

export function readChart(source) {
  const jobs = source.jobs.map((job) => ({ ...job, hue: hueOf(job.name), route: [] }));
  const lanes = source.machines.map((machine, row) => ({ ...machine, row, bars: [] }));
  const bars = source.operations.map(([job, operation, machine, start, end, state, setup, name]) => {
    return { job: jobs[job], operation, lane: lanes[machine], from: setup ?? start, start, end, state, name };
  });
  bars.sort((a, b) => a.from - b.from || a.end - b.end);
  for (const bar of bars) {
    bar.reach = Math.max(bar.end, bar.lane.bars.at(-1)?.reach ?? bar.end);
    bar.lane.bars.push(bar);
    bar.job.route.push(bar);
  }
  for (const job of jobs) job.route.sort((a, b) => a.operation - b.operation || a.start - b.start);
  const first = bars[0]?.from ?? source.time;
  const last = Math.max(source.end, first, ...lanes.map((lane) => lane.bars.at(-1)?.reach ?? first));
  return { ...source, jobs, lanes, first, last, times: timesOf(source) };
}

/** A lane's bars that touch the time, found by bisection. `reach` is the latest end so far, so it never falls. */
export function barsBetween({ bars }, from, to) {
  const touching = bars.slice(bisect(bars, (bar) => bar.reach >= from), bisect(bars, (bar) => bar.from > to));
  return touching.filter((bar) => bar.end >= from);
}

function bisect(items, holds) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** By name, so that a job keeps its colour from plan to plan. Names that count up get neighbouring places in HUES. */
function hueOf(name) {
  let hash = 0;
  for (const letter of name) hash = (hash * 10 + letter.codePointAt(0)) % HUES.length;
  return HUES[hash];
}
