// A planned bar on its way to another time or machine. Its ghost shows where it would land.

import { announce } from "./dom.js";
import { HOUR, MINUTE } from "./times.js";

const GRIDS = [MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR];
const GRID_PIXELS = 4;

export function canDrag(bar, job) {
  return document.body.dataset.edit === "on" && bar?.state === "planned" && bar.whole === bar && bar.job === job;
}

export class Drag {
  #page;
  #grabbedAt;

  constructor(page, bar, { x }) {
    this.#page = page;
    this.#grabbedAt = page.gantt.view.timeAt(x);
    Object.assign(this, { bar, lane: bar.lane, start: bar.start });
  }

  /** It stays on a machine's row, and out of the past. */
  moveTo({ x, y }) {
    const { chart, now, gantt: { view } } = this.#page;
    const grid = GRIDS.find((each) => each * view.scale >= GRID_PIXELS) ?? HOUR;
    const snapped = (time) => chart.times.period(time, grid)[0];
    const wanted = this.bar.start + view.timeAt(x) - this.#grabbedAt;
    const isStill = Math.abs(wanted - this.bar.start) * view.scale < GRID_PIXELS;
    this.start = isStill ? this.bar.start : Math.max(snapped(wanted + grid / 2), snapped(now + grid));
    const lane = chart.rows[view.rowAt(Math.max(y, view.top))]?.lane;
    if (lane?.kind === "machine") this.lane = lane;
  }

  drop() {
    const { bar, lane, start } = this;
    if (lane.name === bar.lane.name && start === bar.start) return;
    announce("bar-dropped", { job: bar.job.name, operation: bar.operation, machine: lane.name, start });
  }
}
