// One frame of the Gantt chart. Only what is in sight is touched.

import { blank, box, hatch, ink, write, writeName } from "./canvas.js";
import { barsBetween } from "./chart.js";

const TONES = { finished: "24% 36%", abandoned: "10% 20%", running: "85% 72%", paused: "30% 52%", planned: "48% 60%" };
const OUTLINES = { running: "text", paused: "warn", abandoned: "bad" };
const HATCHES = { shift: "shift", holiday: "shift", maintenance: "maintenance", outage: "outage" };
const shades = {};

/** `job` is the one whose route is lit, if any. */
export function paint(canvas, view, chart, now, job) {
  const pen = blank(canvas);
  const frame = { pen, view, chart, job };
  const lanes = chart.lanes.slice(view.rowAt(view.top), view.rowAt(view.height) + 1);
  const marks = [
    { time: job?.due ?? null, label: "due", colour: ink("warn") },
    { time: chart.live ? now : null, label: "now", colour: ink("text") },
  ].filter(({ time }) => time !== null && view.from <= time && time <= view.to);
  within(pen, 0, view.top, view, () => lanes.forEach((lane) => paintName(frame, lane)));
  within(pen, view.left, 0, view, () => paintAxis(frame, marks));
  within(pen, view.left, view.top, view, () => {
    for (const lane of lanes) paintLane(frame, lane);
    if (job) paintRoute(frame);
  });
  within(pen, view.left, 0, view, () => marks.forEach((mark) => paintMark(frame, mark)));
  if (view.hidden > 1) paintScrollbar(frame);
  if (!lanes.length) write(pen, ink("quiet"), "No work yet", view.width / 2, view.height / 2, "center");
}

function within(pen, left, top, { width, height }, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(left, top, width, height);
  pen.clip();
  draw();
  pen.restore();
}

function paintName({ pen, view, chart }, lane) {
  const { unit, rowHeight } = view;
  const y = view.y(lane.row);
  if (lane.row % 2 === 0) box(pen, ink("stripe"), 0, y, view.width, rowHeight);
  if (chart.live) box(pen, ink(lane.up ? "good" : "bad"), 0, y + 0.2 * rowHeight, 0.2 * unit, 0.6 * rowHeight);
  writeName(pen, ink(lane.up ? "text" : "bad"), lane.name, 0.7 * unit, y + rowHeight / 2, view.left - 0.9 * unit);
}

function paintAxis({ pen, view, chart }, marks) {
  for (const { time, label, major } of chart.times.ticks(view.from, view.to, (6 * view.unit) / view.scale)) {
    const x = Math.round(view.x(time));
    box(pen, ink(major ? "shift" : "rule"), x, 0.4 * view.unit, 1, view.height);
    const right = x + 5 + pen.measureText(label).width;
    const covers = (mark) => x - 1.2 * view.unit < view.x(mark.time) && view.x(mark.time) < right + 1.4 * view.unit;
    if (right > view.width || marks.some(covers)) continue;
    write(pen, ink(major ? "text" : "quiet"), label, x + 5, view.top / 2);
  }
}

/** Closed times lie over the work, which pauses under them, and names over both. */
function paintLane(frame, lane) {
  const { pen, view, job } = frame;
  const bars = barsBetween(lane, view.from, view.to);
  let painted = -Infinity;
  for (const bar of bars) {
    const right = Math.round(view.x(bar.end));
    if (right <= painted && bar.job !== job && !OUTLINES[bar.state]) continue; // no pixel is left for it
    painted = right;
    if (job) pen.globalAlpha = bar.job === job ? 1 : 0.2;
    paintBar(frame, bar);
  }
  pen.globalAlpha = 1;
  const closed = lane.closed.filter(([start, end]) => end >= view.from && start <= view.to);
  for (const [start, end, kind] of closed) {
    const [x, width] = extent(view, start, end);
    box(pen, hatch(pen, HATCHES[kind]), x, view.y(lane.row), width, view.rowHeight);
  }
  for (const bar of bars) if (!job || bar.job === job) paintLabel(frame, bar, closed);
}

/** Left and width in whole pixels, cut off just outside the canvas. */
function extent(view, start, end) {
  const left = Math.round(Math.max(view.x(start), view.left - 4));
  return [left, Math.max(Math.round(Math.min(view.x(end), view.width + 4)) - left, 1)];
}

function paintBar({ pen, view, chart, job }, bar) {
  const [y, height] = [Math.round(view.y(bar.lane.row + 0.15)), Math.round(0.7 * view.rowHeight)];
  const [x, whole] = extent(view, bar.start, bar.end);
  const width = whole > 3 ? whole - 1 : whole;
  if ((bar.start - bar.from) * view.scale >= 1) {
    const [left, length] = extent(view, bar.from, bar.start);
    box(pen, ink("setup"), left, Math.round(y + 0.3 * height), length, Math.round(0.4 * height));
  }
  box(pen, shade(pen, bar.job.hue, toneOf(bar, chart, job)), x, y, width, height);
  if (bar.job.due !== null && bar.end > bar.job.due) {
    const [left, length] = extent(view, Math.max(bar.start, bar.job.due), bar.end);
    box(pen, ink("bad"), left, y + height, length, Math.ceil(0.1 * height));
  }
  if (OUTLINES[bar.state]) {
    pen.strokeStyle = ink(OUTLINES[bar.state]);
    pen.lineWidth = 2;
    pen.strokeRect(x + 1, y + 1, Math.max(width - 2, 0), height - 2);
  }
}

/** Kept as the canvas gives it back, in hex, which it reads faster than HSL. */
function shade(pen, hue, tone) {
  const known = (shades[tone] ??= []);
  if (!known[hue]) {
    pen.fillStyle = `hsl(${hue} ${TONES[tone]})`;
    known[hue] = pen.fillStyle;
  }
  return known[hue];
}

/** Finished work is faint only where there is a future to set it off from. */
function toneOf(bar, chart, job) {
  return bar.state === "finished" && (!chart.live || bar.job === job) ? "planned" : bar.state;
}

/** In the longest stretch that no closed time hides; failing that, in light letters across the hatching. */
function paintLabel({ pen, view, chart, job }, bar, closed) {
  const whole = [Math.max(bar.start, view.from), Math.min(bar.end, view.to)];
  const roomy = ([start, end]) => (end - start) * view.scale >= 1.8 * view.unit;
  if (!roomy(whole)) return;
  const open = longestOpen(...whole, closed);
  const [x, width] = extent(view, ...(roomy(open) ? open : whole));
  const onDark = !roomy(open) || ["finished", "abandoned"].includes(toneOf(bar, chart, job));
  writeName(pen, ink(onDark ? "text" : "page"), bar.job.name, x + 3, view.y(bar.lane.row + 0.5) + 1, width - 7);
}

function longestOpen(from, to, closed) {
  let best = [from, from];
  for (const [start, end] of [...closed, [to, to]]) {
    const until = Math.min(start, to);
    if (until - from > best[1] - best[0]) best = [from, until];
    from = Math.max(from, end);
  }
  return best;
}

function paintRoute({ pen, view, job }) {
  pen.beginPath();
  job.route.slice(1).forEach((bar, index) => {
    const before = job.route[index];
    pen.moveTo(view.x(before.end), view.y(before.lane.row + 0.5));
    pen.lineTo(view.x(bar.start), view.y(bar.lane.row + 0.5));
  });
  pen.strokeStyle = ink("text");
  pen.lineWidth = 1.5;
  pen.stroke();
}

function paintMark({ pen, view }, { time, label, colour }) {
  const [x, unit] = [Math.round(view.x(time)), view.unit];
  box(pen, colour, x - 1, view.top / 2, 2, view.height);
  pen.beginPath();
  pen.roundRect(x - 1.3 * unit, 0.35 * unit, 2.6 * unit, 1.25 * unit, unit);
  pen.fill();
  write(pen, ink("page"), label, x, view.top / 2, "center");
}

function paintScrollbar({ pen, view }) {
  const track = view.height - view.top;
  const share = track / (track + view.hidden);
  box(pen, ink("quiet"), view.width - 4, view.top + view.scroll * share, 4, track * share);
}
