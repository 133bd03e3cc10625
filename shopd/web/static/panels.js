// The figures and lists around the chart.

import { isAtRisk, isLate, percent } from "./chart.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { stationLink } from "./station.js";

const MOST_JOBS = 100;

const isStart = (bar) => bar.kind === "start";

export function showPanels(page) {
  const { chart } = page;
  const jobs = chart.jobs.filter((job) => job.open || job.held || !chart.live);
  const held = jobs.filter((job) => job.held);
  const late = jobs.filter(isLate).sort((a, b) => b.end - b.due - (a.end - a.due));
  const risky = jobs.filter(isAtRisk).sort((a, b) => a.on_time - b.on_time);
  document.title = `${chart.shop} · shopd`;
  document.body.classList.toggle("instance", chart.relative);
  document.body.classList.toggle("unattended", chart.resources.some(({ bars }) => bars.some(isStart)));
  byId("shop").textContent = chart.shop;
  byId("revision").textContent = chart.live ? `Plan ${chart.revision}, ${chart.stage}` : chart.reason;
  fill(byId("figures"), figures(page, jobs, late, risky, held));
  fill(byId("jobs"), troubleRows(page, [...late, ...risky, ...held]));
  fill(byId("machines"), chart.lanes.map((lane) => laneRow(lane, chart.live)));
  fill(byId("feed"), chart.feed.length ? chart.feed.map((entry) => feedRow(page, entry)) : [note("Nothing yet.")]);
}

export function showClock({ chart, now }) {
  if (chart.relative) return;
  const { times, speed, live } = chart;
  const pace = live && speed !== 1 ? ` · ${speed}× speed` : "";
  byId("clock").textContent = times.format(speed === 1 ? "second" : "minute", now);
  byId("zone").textContent = `${times.format(live ? "day" : "date", now)} · ${times.zone}${pace}`;
}

function figures({ chart, moment }, jobs, late, risky, held) {
  const { times, live, relative, machines, resources } = chart;
  return [
    figure("Makespan", times.span(chart.makespan), "accent"),
    figure("Lower bound", times.span(chart.lower_bound)),
    !relative && figure("All work ends", jobs.length > held.length ? moment(chart.end) : "–"),
    figure(live ? "Open jobs" : "Jobs", jobs.length),
    !relative && figure("Late", late.length, late.length && "bad"),
    live && figure("At risk", risky.length, risky.length && "warn"),
    held.length > 0 && figure("On hold", held.length, "warn"),
    live && unitsUp("Machines up", machines),
    live && resources.length > 0 && unitsUp("Resources up", resources),
  ];
}

function unitsUp(name, lanes) {
  const [units, down] = ["units", "down"].map((key) => lanes.reduce((sum, lane) => sum + lane[key], 0));
  return figure(name, `${units - down} of ${units}`, down && "bad");
}

function figure(name, value, tone) {
  return element("div", {}, element("dt", {}, name), element("dd", { className: tone || "" }, String(value)));
}

const note = (words) => element("li", { className: "quiet" }, words);

function troubleRows(page, jobs) {
  if (!jobs.length) return [note(page.chart.live ? "No job is late or at risk." : "No job was late.")];
  const more = jobs.length - MOST_JOBS;
  return [...jobs.slice(0, MOST_JOBS).map((job) => troubleRow(page, job)), more > 0 && note(`and ${more} more`)];
}

function troubleRow({ chart, moment }, job) {
  const verdict = isLate(job)
    ? text("bad", `${chart.times.span(job.end - job.due)} late`)
    : text("warn", job.held ? "on hold" : `${percent(job.on_time)} on time`);
  const due = text("quiet", job.due === null ? "" : `due ${moment(job.due)}`);
  return element("li", {}, jobButton(job.name), due, verdict);
}

function laneRow(lane, live) {
  const name = live ? element("a", { href: stationLink(lane) }, lane.name) : text("", lane.name);
  const bar = element("progress", { value: lane.utilization, ariaLabel: lane.name });
  const share = text("", lane.up ? percent(lane.utilization) : "down");
  return element("li", { className: lane.up ? (lane.down ? "warn" : "") : "bad" }, name, bar, share);
}

function feedRow({ moment }, entry) {
  const story = element("div", {}, line("", entry.text), entry.effect && line("quiet", entry.effect));
  return element("li", { className: entry.kind }, element("time", { className: "quiet" }, moment(entry.time)), story);
}
