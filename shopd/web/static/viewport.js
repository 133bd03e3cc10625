// Which part of the chart is in sight, and where on the canvas.

import { rem } from "./canvas.js";
import { DAY } from "./times.js";

const LEAST_SPAN = 10;
const isTouched = matchMedia("(pointer: coarse)");

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class Viewport {
  from = 0;
  span = 1;
  scroll = 0;
  /** "period" holds the shift, day or week, "all" the whole chart, and "free" stays where it was put. */
  mode = "period";

  get to() {
    return this.from + this.span;
  }

  x = (time) => this.left + (time - this.from) * this.scale;
  y = (row) => this.top + row * this.rowHeight - this.scroll;
  timeAt = (x) => this.from + (x - this.left) / this.scale;
  rowAt = (y) => Math.floor((y - this.top + this.scroll) / this.rowHeight);

  /** Settles everything for one frame. */
  layOut(chart, period, { clientWidth: width, clientHeight: height }) {
    const unit = rem();
    const letters = Math.max(3, ...chart.lanes.map((lane) => lane.name.length + (lane.units > 1 ? 4 : 0)));
    const left = Math.round(Math.min((2 + 0.48 * letters) * unit, width / 4, 14 * unit));
    const top = Math.round(2 * unit);
    const rowHeight = clamp((height - top) / chart.rows.length, (isTouched.matches ? 2 : 1.4) * unit, 4 * unit);
    Object.assign(this, { width, height, unit, left, top, rowHeight });
    this.hidden = Math.max(0, rowHeight * chart.rows.length - (height - top));
    this.scroll = clamp(this.scroll, 0, this.hidden);
    if (this.mode === "period") [this.from, this.span] = [period.busyFrom, period.to - period.busyFrom];
    if (this.mode === "all") this.#hold(chart.first, chart.last);
    this.scale = (width - left) / this.span;
    this.longest = 4 * Math.max(chart.last - chart.first, chart.relative ? LEAST_SPAN : 7 * DAY);
  }

  reset(mode) {
    this.mode = mode;
  }

  /** Around a place on the canvas; without one, around the middle. */
  zoom(factor, x) {
    const anchor = x === undefined ? this.from + this.span / 2 : this.timeAt(x);
    const span = clamp(this.span / factor, LEAST_SPAN, Math.max(this.longest, this.span));
    this.from = anchor - ((anchor - this.from) * span) / this.span;
    this.scale *= this.span / span;
    this.span = span;
    this.mode = "free";
  }

  pan(right, down) {
    if (Math.abs(right) > Math.abs(down)) this.mode = "free";
    this.from += right / this.scale;
    this.scroll += down;
  }

  /** Unless it must show the `whole` of their time, it moves only if none of the bars is in sight. */
  reveal(bars, { whole = false } = {}) {
    const inTime = whole ? [] : bars.filter((bar) => bar.end >= this.from && bar.start <= this.to);
    if (!inTime.length) {
      const [from, to] = [Math.min(...bars.map((bar) => bar.from)), Math.max(...bars.map((bar) => bar.end))];
      const margin = Math.max(0, (whole ? 0 : this.span) - (to - from)) / 2;
      this.#hold(from - margin, to + margin);
      this.mode = "free";
    }
    const rows = (inTime.length ? inTime : bars).map((bar) => bar.row);
    if (!rows.some((row) => this.y(row) >= this.top && this.y(row + 1) <= this.height)) {
      this.scroll = rows[0] * this.rowHeight;
    }
  }

  #hold(from, to) {
    const length = Math.max(to - from, LEAST_SPAN);
    [this.from, this.span] = [from - 0.015 * length, 1.03 * length];
  }
}
