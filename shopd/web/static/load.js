// The load of each machine and resource by week: its booked hours over its available hours.

import { barsBetween, isOver, percent } from "./chart.js";
import { byId, element, fill, text } from "./dom.js";
import { busyStretches, openStretches, secondsIn, setupSeconds } from "./hours.js";
import { stationLink } from "./station.js";
import { HOUR } from "./times.js";

const MOST_WEEKS = 26;
const FULL = 0.9;

const hours = (seconds) => Math.round(seconds / HOUR);

export function showLoad({ chart }) {
  const weeks = chart.relative ? [] : weeksOf(chart);
  const titles = weeks.map(([from]) => chart.times.format("day", from));
  const headings = ["", "Utilization", ...titles].map((title) => element("th", { scope: "col" }, title));
  fill(byId("load-table").tHead.rows[0], headings);
  fill(byId("machines"), chart.lanes.map((lane) => laneRow(chart, lane, weeks)));
}

/** The first begins now. A report's reach from its first work to its last. */
function weeksOf({ live, time, first, last, times }) {
  const weeks = [];
  for (let from = live ? time : first; from < last && weeks.length < MOST_WEEKS; from = weeks.at(-1)[1]) {
    weeks.push([from, Math.min(times.week(from)[1], live ? Infinity : last)]);
  }
  return weeks;
}

function laneRow(chart, lane, weeks) {
  const name = chart.live ? element("a", { href: stationLink(lane) }, lane.name) : lane.name;
  const tone = lane.up ? (lane.down ? "warn" : "") : "bad";
  const bar = element("progress", { value: lane.utilization, ariaLabel: lane.name });
  return element(
    "tr",
    {},
    element("th", { scope: "row", className: tone }, name, !lane.up && " (down)"),
    element("td", { className: "utilization" }, bar, text("", percent(lane.utilization))),
    ...weeks.map((week) => cell(booked(chart, lane, ...week), lane.units * secondsIn(openStretches(lane, ...week)))),
  );
}

function booked({ rows, live }, lane, from, to) {
  const bars = rows.slice(lane.row, lane.row + lane.height).flatMap((row) => barsBetween(row, from, to));
  const seconds = (bar) => secondsIn(busyStretches(bar, from, to)) * shareWorked(bar);
  return bars.reduce((sum, bar) => sum + (live && isOver(bar) ? 0 : seconds(bar)), 0);
}

/** Work also rests for its team, while its own machine or resource is open. */
function shareWorked(bar) {
  const { whole } = bar;
  if (!whole.uses.length || bar.kind !== "work" || whole.work === undefined) return 1;
  const needed = whole.work + (bar === whole ? setupSeconds(bar) : 0);
  return Math.min(needed / secondsIn(busyStretches(bar, bar.from, bar.end)), 1) || 0;
}

/** Unattended work may book more than is available. */
function cell(booked, available) {
  if (!booked) return element("td", { className: "quiet" }, available ? `0 / ${hours(available)} h` : "closed");
  const share = available ? booked / available : 1;
  const figures = text("", `${hours(booked)} / ${hours(available)} h`);
  const className = share >= FULL ? "booked full" : "booked";
  const made = element("td", { className }, text("strong", percent(share)), figures);
  made.style.setProperty("--share", Math.min(share, 1).toFixed(2));
  return made;
}
