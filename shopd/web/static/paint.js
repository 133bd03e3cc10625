// One frame of the Gantt chart. Only what is in sight is touched.

import { blank, box, hatch, ink, write, writeName } from "./canvas.js";
import { barsBetween } from "./chart.js";
import { colourOf } from "./colours.js";
import { setupEnd } from "./hours.js";
import { jobLinks, relativesOf, stepLinks } from "./links.js";

const OUTLINES = { running: "text", paused: "warn", abandoned: "bad" };
const HATCHES = { shift: "shift", holiday: "shift", maintenance: "maintenance", outage: "outage" };
/** A bar of fewer pixels has no room for its pauses, or for its name. */
const NARROWEST_PAUSED = 4;
const FAINT = 0.25;
const shades = {};

/** `job` is the one whose route is lit, `found` the jobs that match the search, and `drag` a bar in hand, if any. */
export function paint(canvas, { view, chart, now, job, found, drag }) {
  const pen = blank(canvas);
  const frame = { pen, view, chart, job, found, relatives: job && relativesOf(job) };
  const rows = chart.rows.slice(view.rowAt(view.top), view.rowAt(view.height) + 1);
  const lanes = [...new Set(rows.map((row) => row.lane))];
  const marks = [
    { time: job?.due ?? null, label: "due", colour: ink("warn") },
    { time: chart.live ? now : null, label: "now", colour: ink("text") },
  ].filter(({ time }) => time !== null && view.from <= time && time <= view.to);
  within(pen, 0, view.top, view, () => lanes.forEach((lane) => paintName(frame, lane)));
  within(pen, view.left, 0, view, () => paintAxis(frame, marks));
  within(pen, view.left, view.top, view, () => {
    for (const lane of lanes) paintLane(frame, lane);
    if (job) paintLinks(frame);
    if (drag) paintGhost(frame, drag);
  });
  if (chart.resources.length) within(pen, 0, view.top, view, () => paintDivider(frame));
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
  const [y, height] = [view.y(lane.row), lane.height * rowHeight];
  const tone = lane.up ? lane.down && "warn" : "bad";
  if (chart.lanes.indexOf(lane) % 2 === 0) box(pen, ink("stripe"), 0, y, view.width, height);
  if (chart.live) box(pen, ink(tone || "good"), 0, y + 0.2 * rowHeight, 0.2 * unit, height - 0.4 * rowHeight);
  const units = lane.units > 1 ? ` ${lane.down ? `${lane.units - lane.down}/` : "×"}${lane.units}` : "";
  writeName(pen, ink(tone || "text"), lane.name + units, 0.7 * unit, y + height / 2, view.left - 0.9 * unit);
}

function paintDivider({ pen, view, chart }) {
  box(pen, ink("quiet"), 0, Math.round(view.y(chart.resources[0].row)), view.width, 1);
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

/** Closed times lie over the work that pauses under them, and under work that goes on. Names lie over both. */
function paintLane(frame, lane) {
  const { view, chart } = frame;
  const inSight = lane.closed.filter(([start, end]) => end >= view.from && start <= view.to);
  const stopsAll = ([, , kind]) => kind !== "outage" || lane.units === 1;
  const closed = inSight.filter(stopsAll);
  const rows = chart.rows.slice(lane.row, lane.row + lane.height).map((row) => barsBetween(row, view.from, view.to));
  const bars = rows.flat();
  paintClosures(frame, lane, inSight.filter((closure) => !stopsAll(closure)));
  for (const row of rows) paintBars(frame, row.filter((bar) => !goesOnWhenClosed(bar)));
  paintClosures(frame, lane, closed.filter((closure) => !stopsUnattended(closure)));
  for (const row of rows) paintBars(frame, row.filter((bar) => goesOnWhenClosed(bar) && bar.kind === "work"));
  paintClosures(frame, lane, closed.filter(stopsUnattended));
  for (const bar of bars) {
    if (bar.kind === "start") paintStart(frame, bar);
    if (bar.pinned) paintPin(frame, bar);
    if (bar.kind !== "work" || (bar.end - bar.start) * view.scale < NARROWEST_PAUSED) continue;
    const pauses = pausesForOthers(bar);
    paintPauses(frame, bar, pauses);
    if (opacity(frame, bar) === FAINT) continue;
    const own = goesOnWhenClosed(bar) ? closed.filter(stopsUnattended) : closed;
    paintLabel(frame, bar, pauses.length ? [...own, ...pauses].sort((a, b) => a[0] - b[0]) : own);
  }
}

/** Work also rests while its machine, or another of its team, is off shift or away as planned. */
function pausesForOthers({ lane: own, start: from, end: to, whole }) {
  if (!whole.uses.length || whole.unattended) return [];
  const spans = new Map([[whole.lane, [whole.start, whole.end]]]);
  for (const { lane, start, end, kind } of whole.uses) {
    if (kind === "work") spans.set(lane, [spans.get(lane)?.[0] ?? start, end]);
  }
  spans.delete(own);
  return [...spans].flatMap(([lane, [first, last]]) =>
    lane.closed
      .filter(([start, end, kind]) => kind !== "outage" && start < to && end > from)
      .map(([start, end]) => [Math.max(start, from, first), Math.min(end, to, last)])
      .filter(([start, end]) => start < end),
  );
}

function paintPauses({ pen, view }, bar, pauses) {
  const [y, height] = band(view, bar);
  for (const [start, end] of pauses.filter(([start, end]) => end >= view.from && start <= view.to)) {
    const [x, width] = extent(view, start, end);
    box(pen, hatch(pen, "shift"), x, y, width, height);
  }
}

const goesOnWhenClosed = (bar) => bar.kind !== "setup" && bar.whole.unattended;
const stopsUnattended = ([, , kind]) => HATCHES[kind] !== "shift";

function opacity({ job, relatives, found }, bar) {
  if (job) return bar.job === job ? 1 : relatives.has(bar.job) ? 0.65 : FAINT;
  return !found || found.has(bar.job) ? 1 : FAINT;
}

function paintBars(frame, bars) {
  const { pen, view, job, found } = frame;
  let painted = -Infinity;
  for (const bar of bars) {
    const right = Math.round(view.x(bar.end));
    const standsOut = bar.job === job || found?.has(bar.job) || OUTLINES[bar.state];
    if (right <= painted && !standsOut) continue; // no pixel is left for it
    painted = right;
    if (job || found) pen.globalAlpha = opacity(frame, bar);
    if (bar.kind === "setup") paintSetup(frame, bar, bar.start, bar.end);
    else paintBar(frame, bar);
  }
  pen.globalAlpha = 1;
}

function paintClosures({ pen, view }, lane, closures) {
  for (const [start, end, kind] of closures) {
    const [x, width] = extent(view, start, end);
    box(pen, hatch(pen, HATCHES[kind]), x, view.y(lane.row), width, lane.height * view.rowHeight);
  }
}

/** Left and width in whole pixels, cut off just outside the canvas. */
function extent(view, start, end) {
  const left = Math.round(Math.max(view.x(start), view.left - 4));
  return [left, Math.max(Math.round(Math.min(view.x(end), view.width + 4)) - left, 1)];
}

/** Top and height of a bar. */
const band = (view, bar) => [Math.round(view.y(bar.row + 0.15)), Math.round(0.7 * view.rowHeight)];

function paintSetup({ pen, view }, bar, start, end) {
  if ((end - start) * view.scale < 1 && bar.kind !== "setup") return;
  const [[y, height], [x, width]] = [band(view, bar), extent(view, start, end)];
  box(pen, ink("setup"), x, Math.round(y + 0.3 * height), width, Math.round(0.4 * height));
}

function paintStart(frame, bar) {
  const { pen, view } = frame;
  const [x, [y, height]] = [view.x(bar.start), band(view, bar)];
  const half = Math.min(0.4 * height, 0.45 * view.unit);
  const diamond = new Path2D(`M${x - half} ${y + height / 2}l${half} ${-half} ${half} ${half} ${-half} ${half}z`);
  Object.assign(pen, { globalAlpha: opacity(frame, bar), strokeStyle: ink("text"), lineWidth: 1 });
  pen.fillStyle = shade(pen, bar.whole.hue, "planned");
  pen.fill(diamond);
  pen.stroke(diamond);
  pen.globalAlpha = 1;
}

function paintPin({ pen, view }, bar) {
  const [x, [y, height]] = [Math.round(view.x(bar.start)), band(view, bar)];
  box(pen, ink("text"), x - 1, y, 2, height);
  pen.beginPath();
  pen.arc(x, y + 1, 0.3 * view.unit, 0, 2 * Math.PI);
  pen.fill();
}

function paintGhost({ pen, view, chart }, { bar, lane, start }) {
  const [[y, height], [x, width]] = [band(view, lane), extent(view, start, start + bar.end - bar.start)];
  Object.assign(pen, { globalAlpha: 0.6, strokeStyle: ink("text"), lineWidth: 2 });
  box(pen, shade(pen, bar.hue, "running"), x, y, width, height);
  pen.globalAlpha = 1;
  pen.setLineDash([4, 3]);
  pen.strokeRect(x, y, width, height);
  const words = `${lane.name}, ${chart.times.moment(start, chart.time)}`;
  const above = y - 1.5 * view.unit < view.top ? y + height + 3 : y - 1.5 * view.unit;
  box(pen, ink("text"), x, above, pen.measureText(words).width + 10, 1.3 * view.unit);
  write(pen, ink("page"), words, x + 5, above + 0.7 * view.unit);
}

function paintBar(frame, bar) {
  const { pen, view, chart, job } = frame;
  const [y, height] = band(view, bar);
  const [x, whole] = extent(view, bar.start, bar.end);
  const width = whole > 3 ? whole - 1 : whole;
  box(pen, shade(pen, bar.whole.hue, toneOf(bar, chart, job)), x, y, width, height);
  if (bar.setup !== null) paintSetup(frame, bar, bar.setup, setupEnd(bar));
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
  const known = (shades[tone] ??= {});
  if (!known[hue]) {
    pen.fillStyle = colourOf(hue, tone);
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
  writeName(pen, ink(onDark ? "text" : "page"), bar.job.name, x + 3, view.y(bar.row + 0.5) + 1, width - 7);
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

function paintLinks(frame) {
  const { pen, job, relatives } = frame;
  paintLines(frame, [...relatives].flatMap(stepLinks), "quiet", 1);
  paintLines(frame, stepLinks(job), "text", 1.5);
  pen.setLineDash([6, 4]);
  paintLines(frame, jobLinks(job), "accent", 2);
}

/** Work that starts on a first batch is joined from where the earlier work has got to by then. */
function paintLines({ pen, view }, pairs, colour, width) {
  pen.beginPath();
  for (const [before, bar] of pairs) {
    pen.moveTo(view.x(Math.max(before.start, Math.min(before.end, bar.start))), view.y(before.row + 0.5));
    pen.lineTo(view.x(bar.start), view.y(bar.row + 0.5));
  }
  pen.strokeStyle = ink(colour);
  pen.lineWidth = width;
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
