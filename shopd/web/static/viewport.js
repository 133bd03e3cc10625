// Which part of the chart is in sight, and where on the canvas.

import { rem } from "./canvas.js";
import { DAY, MINUTE } from "./times.js";

const LEAST_SPAN = 10;
const HISTORY_SHARE = 0.22;
const SPAN_RATIO = 1.2;

const clamp = (value, low, high) => Math.max(low, Math.min(value, high));

export class Viewport {
  from = 0;
  span = 1;
  scroll = 0;
  /** "now" moves with the clock, "all" holds the whole chart, and "free" stays where it was put. */
  mode = "now";
  #zoomed = false;

  get to() {
    return this.from + this.span;
  }

  x = (time) => this.left + (time - this.from) * this.scale;
  y = (row) => this.top + row * this.rowHeight - this.scroll;
  timeAt = (x) => this.from + (x - this.left) / this.scale;
  rowAt = (y) => Math.floor((y - this.top + this.scroll) / this.rowHeight);

  /** Settles everything for one frame. */
  layOut(chart, now, { clientWidth: width, clientHeight: height }) {
    const unit = rem();
    const letters = Math.max(3, ...chart.lanes.map((lane) => lane.name.length + (lane.units > 1 ? 4 : 0)));
    const left = Math.round(Math.min((2 + 0.48 * letters) * unit, width / 4, 14 * unit));
    const top = Math.round(2 * unit);
    const rowHeight = clamp((height - top) / chart.rows.length, 1.2 * unit, 5 * unit);
    Object.assign(this, { width, height, unit, left, top, rowHeight });
    this.hidden = Math.max(0, rowHeight * chart.rows.length - (height - top));
    this.scroll = clamp(this.scroll, 0, this.hidden);
    if (this.mode === "now" && chart.live) this.#follow(chart, now);
    else if (this.mode !== "free") this.#hold(chart.first, chart.last);
    this.scale = (width - left) / this.span;
    this.longest = 4 * Math.max(chart.last - chart.first, chart.relative ? LEAST_SPAN : 7 * DAY);
  }

  reset(mode) {
    this.mode = mode;
    this.#zoomed = false;
  }

  /** Around a place on the canvas; without one, around the now-line or the middle. */
  zoom(factor, x) {
    const anchor = x === undefined ? this.from + this.span / 2 : this.timeAt(x);
    const span = clamp(this.span / factor, LEAST_SPAN, Math.max(this.longest, this.span));
    this.from = anchor - ((anchor - this.from) * span) / this.span;
    this.scale *= this.span / span;
    this.span = span;
    this.#zoomed = true;
    if (x !== undefined || this.mode === "all") this.mode = "free";
  }

  pan(right, down) {
    this.from += right / this.scale;
    this.scroll += down;
    if (Math.abs(right) > Math.abs(down)) this.mode = "free";
  }

  /** Moves only if none of the bars is in sight. */
  reveal(bars) {
    const inTime = bars.filter((bar) => bar.end >= this.from && bar.start <= this.to);
    if (!inTime.length) {
      this.#hold(bars[0].from, bars.at(-1).end);
      this.mode = "free";
    }
    const rows = (inTime.length ? inTime : bars).map((bar) => bar.row);
    if (!rows.some((row) => this.y(row) >= this.top && this.y(row + 1) <= this.height)) {
      this.scroll = rows[0] * this.rowHeight;
    }
  }

  /** The span changes in steps, so that the picture holds still between plans. */
  #follow(chart, now) {
    const needed = Math.max(chart.end - now, 10 * MINUTE) / (0.98 - HISTORY_SHARE);
    const fits = needed <= this.span && this.span < needed * SPAN_RATIO ** 2;
    if (!this.#zoomed && !fits) this.span = needed * SPAN_RATIO ** 0.5;
    this.from = now - HISTORY_SHARE * this.span;
  }

  #hold(from, to) {
    const length = Math.max(to - from, LEAST_SPAN);
    [this.from, this.span] = [from - 0.015 * length, 1.03 * length];
  }
}
