// The shift, day or week that the chart and the dispatch list show.

import { barsBetween } from "./chart.js";
import { busyStretches, closedTimes } from "./hours.js";
import { recall, remember } from "./preferences.js";
import { DAY, HOUR, WEEK } from "./times.js";

const LENGTHS = { shift: 8 * HOUR, day: DAY, week: WEEK };
const USUAL_OPENING = 6 * HOUR;
/** A closed time of this length is a night, and no break. */
const NIGHT = 4 * HOUR;

export class Period {
  range = recall("range", Object.keys(LENGTHS), "day");
  /** A time within it, or null while it follows the clock. */
  anchor = null;
  from = 0;
  to = 0;
  /** Where the chart begins. It leaves out idle hours or days before the first work, up to half of the period. */
  busyFrom = 0;
  /** Whether it is the next with any work, because the present one has none. */
  isAhead = false;
  #settled = {};

  choose(range) {
    this.range = range;
    remember("range", range);
  }

  step(by) {
    this.anchor = by < 0 ? this.from - 1 : this.to;
  }

  /** Returns whether it has moved. */
  settle(chart, now) {
    if (chart.relative) return false;
    const before = this.from;
    const time = this.anchor ?? (chart.live ? now : chart.first);
    const known = this.#settled;
    const isSame = known.chart === chart && known.range === this.range && known.anchor === this.anchor;
    if (isSame && known.from <= time && time < known.to) return false;
    const [from, to] = this.#around(chart, time);
    const work = this.anchor === null ? firstWork(chart, from) : from;
    this.isAhead = work >= to && work < Infinity;
    [this.from, this.to] = this.isAhead ? this.#around(chart, work) : [from, to];
    this.busyFrom = this.#withoutIdleStart(chart, this.from <= now && now < this.to ? now : Infinity);
    this.#settled = { chart, range: this.range, anchor: this.anchor, from, to };
    return this.from !== before;
  }

  title({ times }) {
    const day = (time) => times.format("day", time);
    if (this.range === "week") return `${day(this.from)} to ${day(this.to - 1)}`;
    if (this.range === "day") return day(this.from);
    return `${day(this.from)}, ${times.format("minute", this.from)} to ${times.format("minute", this.to)}`;
  }

  #withoutIdleStart(chart, now) {
    const first = Math.min(firstWork(chart, this.from), now);
    if (this.range === "shift" || first >= this.to) return this.from;
    const latest = Math.min(first, (this.from + this.to) / 2);
    return chart.times.period(latest, this.range === "week" ? DAY : HOUR)[0];
  }

  #around(chart, time) {
    if (this.range === "week") return chart.times.week(time);
    return chart.times.period(time, LENGTHS[this.range], this.range === "shift" ? opening(chart) : 0);
  }
}

/** The time of day at which most machines open after a night. */
function opening({ machines, times, time }) {
  const counts = new Map();
  for (const machine of machines) {
    const night = closedTimes(machine).find(([start, end]) => end > time - DAY && end - start >= NIGHT);
    const opens = night && times.timeOfDay(night[1]);
    if (opens) counts.set(opens, (counts.get(opens) ?? 0) + 1);
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? USUAL_OPENING;
}

/** The first moment from `since` on at which any machine works, or else Infinity. */
function firstWork({ machines, rows }, since) {
  let first = Infinity;
  for (const machine of machines) {
    const bar = barsBetween(rows[machine.row], since, first).find((each) => busyStretches(each, since, first).length);
    if (bar) [[first]] = busyStretches(bar, since, first);
  }
  return first;
}
