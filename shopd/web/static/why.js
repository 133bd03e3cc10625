// The chosen job: why it ends when it does, or else the way that it took.

import { isLate, percent, operationOf } from "./chart.js";
import { ask } from "./daemon.js";
import { byId, element, fill, line, text } from "./dom.js";
import { seconds } from "./times.js";

const MOST_LINKS = 100;
const UTC_TIME = /(?<= )\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g;

/** The last question. An answer to an earlier one is dropped. */
let asked = null;

export function showWhy(page) {
  const { chart, job } = page;
  byId("why").hidden = !job;
  if (!job?.open) asked = null;
  if (!job) return;
  byId("why-job").textContent = job.name;
  const question = { name: job.name, revision: chart.revision, chance: job.on_time };
  if (!chart.live || !job.open) {
    fill(byId("why-answer"), [outcome(page, job), route(page, job)]);
  } else if (JSON.stringify(question) !== JSON.stringify(asked)) {
    if (asked?.name !== job.name) fill(byId("why-answer"), [outcome(page, job)]);
    explain(page, job, (asked = question));
  }
}

async function explain(page, job, question) {
  const reasons = await ask(`api/why?${new URLSearchParams({ job: job.name })}`).then(
    (why) => [line("", inShopTime(page, why.summary)), chain(page, why.chain)],
    (refusal) => [line("bad", refusal.message)],
  );
  if (question === asked) fill(byId("why-answer"), [outcome(page, job), ...reasons]);
}

const inShopTime = ({ moment }, words) => words.replace(UTC_TIME, (time) => moment(seconds(time)));

function outcome({ chart, moment, now }, job) {
  const parts = [
    `${job.open || chart.relative || job.end > now ? "Ends" : "Ended"} ${moment(job.end)}`,
    job.due !== null && `due ${moment(job.due)}`,
    isLate(job) && `${chart.times.span(job.end - job.due)} late`,
    !isLate(job) && job.on_time !== null && `${percent(job.on_time)} on time`,
  ];
  return line(isLate(job) ? "strong bad" : "strong", parts.filter(Boolean).join(" · "));
}

function chain(page, links) {
  const earlier = links.length - MOST_LINKS;
  const linkRow = (link) => row(page.moment(seconds(link.start)), inShopTime(page, link.text), link.kind);
  const rows = links.slice(-MOST_LINKS).map(linkRow);
  return element("ol", {}, earlier > 0 && row("", `${earlier} earlier stretches`), ...rows);
}

function route({ moment }, job) {
  const words = (bar) => `${bar.lane.name}: ${operationOf(bar)}${bar.state === "abandoned" ? " (lost)" : ""}`;
  return element("ol", {}, ...job.route.map((bar) => row(moment(bar.start), words(bar))));
}

function row(when, words, className = "") {
  return element("li", { className }, text("quiet", when), text("", words));
}
