// When a machine or resource is open, and when its bars advance.

import { bisect } from "./chart.js";

const merged = new WeakMap();

/** Its closed times, ascending and apart. While only some of its units are down, it is open. */
export function closedTimes(lane) {
  if (!merged.has(lane)) {
    const times = [];
    for (const [start, end, kind] of lane.closed) {
      if (kind === "outage" && lane.units > 1) continue;
      if (times.at(-1)?.[1] >= start) times.at(-1)[1] = Math.max(times.at(-1)[1], end);
      else times.push([start, end]);
    }
    merged.set(lane, times);
  }
  return merged.get(lane);
}

export function openStretches(lane, from, to) {
  const [closed, open] = [closedTimes(lane), []];
  for (let place = bisect(closed, ([, end]) => end > from); from < to; place++) {
    const [start, end] = closed[place] ?? [to, to];
    if (start > from) open.push([from, Math.min(start, to)]);
    from = end;
  }
  return open;
}

export const secondsIn = (stretches) => stretches.reduce((sum, [start, end]) => sum + end - start, 0);

/** When a bar's setup or work goes on, between two times. */
export function busyStretches(bar, from, to) {
  const [start, end] = [Math.max(bar.from, from), Math.min(bar.end, to)];
  if (bar.whole.unattended && bar.kind === "work") return start < end ? [[start, end]] : [];
  return openStretches(bar.lane, start, end);
}

/** Without its setup and its rests. */
export const workSeconds = (bar) => bar.work ?? secondsIn(busyStretches(bar, bar.start, bar.end));

export const setupEnd = (bar) => bar.uses.find(({ kind }) => kind === "setup")?.end ?? bar.resumes ?? bar.start;

export function setupSeconds(bar) {
  return bar.setup === null ? 0 : secondsIn(openStretches(bar.lane, bar.setup, setupEnd(bar)));
}
