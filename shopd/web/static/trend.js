// The makespan over time, against its lower bound.

import { blank, box, ink, rem, write } from "./canvas.js";
import { byId } from "./dom.js";
import { multiples } from "./times.js";

const [MAKESPAN, BOUND] = [1, 2];

export function drawTrend({ trend, times }) {
  const canvas = byId("trend");
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width) return;
  const [pen, unit] = [blank(canvas), rem()];
  if (!trend.length) return;
  const points = trend.length > 1 ? trend : [trend[0], trend[0]];
  const from = points[0][0];
  const to = Math.max(points.at(-1)[0], from + 1);
  const most = points.reduce((high, point) => Math.max(high, point[MAKESPAN]), 2);
  const levels = multiples(times.step(most / 4), 0, most);
  const left = Math.max(...levels.map((value) => pen.measureText(times.span(value)).width)) + 0.6 * unit;
  const [top, bottom] = [0.6 * unit, height - 1.4 * unit];
  const x = (time) => left + ((time - from) / (to - from)) * (width - left - 6);
  const y = (value) => bottom - (value / most) * (bottom - top);

  for (const value of levels) {
    box(pen, ink("rule"), left, Math.round(y(value)), width, 1);
    write(pen, ink("quiet"), value ? times.span(value) : "0", left - 0.5 * unit, y(value), "right");
  }
  for (const { time, label } of times.ticks(from, to, ((to - from) * 6 * unit) / (width - left))) {
    if (x(time) < width - 2 * unit) write(pen, ink("quiet"), label, x(time), height - 0.5 * unit, "center");
  }
  const curve = (column) => points.map((point) => [x(point[0]), y(point[column])]);
  pen.globalAlpha = 0.2;
  pen.fillStyle = ink("accent");
  pen.fill(through([...curve(MAKESPAN), ...curve(BOUND).reverse()]));
  pen.globalAlpha = 1;
  drawCurve(pen, curve(BOUND), ink("good"));
  drawCurve(pen, curve(MAKESPAN), ink("accent"));
}

function through(places) {
  const path = new Path2D();
  for (const place of places) path.lineTo(...place);
  return path;
}

function drawCurve(pen, places, colour) {
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, lineJoin: "round" });
  pen.stroke(through(places));
  pen.beginPath();
  pen.arc(...places.at(-1), 3.5, 0, 2 * Math.PI);
  pen.fill();
}
