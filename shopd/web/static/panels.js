// The figures and lists around the chart.

import { isAtRisk, isLate } from "./chart.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { lackOfChances, verdict } from "./verdict.js";

const MOST_JOBS = 100;

export function showPanels(page) {
  const { chart } = page;
  const jobs = chart.jobs.filter((job) => job.open || job.held || !chart.live);
  const held = jobs.filter((job) => job.held);
  const late = jobs.filter(isLate).sort((a, b) => b.end - b.due - (a.end - a.due));
  const risky = jobs.filter(isAtRisk).sort((a, b) => a.on_time - b.on_time);
  document.title = `${chart.shop} · shopd`;
  document.body.classList.toggle("instance", chart.relative);
  byId("shop").textContent = chart.shop;
  byId("revision").textContent = chart.live ? `Plan ${chart.revision}, ${chart.stage}` : chart.reason;
  fill(byId("figures"), figures(page, jobs, late, risky, held));
  fill(byId("jobs"), troubleRows(page, [...late, ...risky, ...held]));
  byId("chances").textContent = lackOfChances(chart);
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
    live && figure("At risk", lackOfChances(chart) ? "?" : risky.length, risky.length && "warn"),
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
  if (!jobs.length && !page.chart.live) return [note("No job was late.")];
  if (!jobs.length) return [note(lackOfChances(page.chart) ? "No job is late." : "No job is late or at risk.")];
  const more = jobs.length - MOST_JOBS;
  return [...jobs.slice(0, MOST_JOBS).map((job) => troubleRow(page, job)), more > 0 && note(`and ${more} more`)];
}

function troubleRow({ chart }, job) {
  const due = text("quiet", job.due === null ? "" : `due ${chart.times.format("day", job.due)}`);
  return element("li", {}, jobButton(job.name), due, verdict(chart, job));
}

function feedRow({ moment }, entry) {
  const story = element("div", {}, line("", entry.text), entry.effect && line("quiet", entry.effect));
  return element("li", { className: entry.kind }, element("time", { className: "quiet" }, moment(entry.time)), story);
}
