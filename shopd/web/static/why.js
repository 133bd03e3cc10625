// The chosen job: why it ends when it does, or else the way that it took.

import { isLate, isPart, percent, operationOf } from "./chart.js";
import { ask } from "./daemon.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { teamPhrases } from "./team.js";
import { seconds } from "./times.js";

const MOST_LINKS = 100;
const MOST_RELATIVES = 20;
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
    fill(byId("why-answer"), [outcome(page, job), ...links(job), route(page, job)]);
  } else if (JSON.stringify(question) !== JSON.stringify(asked)) {
    if (asked?.name !== job.name) fill(byId("why-answer"), [outcome(page, job), ...links(job)]);
    explain(page, job, (asked = question));
  }
}

async function explain(page, job, question) {
  const reasons = await ask(`api/why?${new URLSearchParams({ job: job.name })}`).then(
    (why) => [line("", inShopTime(page, why.summary)), chain(page, why.chain)],
    (refusal) => [line("bad", refusal.message)],
  );
  if (question === asked) fill(byId("why-answer"), [outcome(page, job), ...links(job), ...reasons]);
}

const inShopTime = ({ moment }, words) => words.replace(UTC_TIME, (time) => moment(seconds(time)));

function outcome({ chart, moment, now }, job) {
  const ends = job.open || chart.relative || job.end > now ? "Ends" : "Ended";
  const parts = [
    job.held ? "On hold" : `${ends} ${moment(job.end)}`,
    job.due !== null && `due ${moment(job.due)}`,
    isLate(job) && `${chart.times.span(job.end - job.due)} late`,
    !isLate(job) && job.on_time !== null && `${percent(job.on_time)} on time`,
  ];
  return line(isLate(job) ? "strong bad" : job.held ? "strong warn" : "strong", parts.filter(Boolean).join(" · "));
}

/** Its parts, its parents, and the operations that do not simply follow the one before. */
function links(job) {
  const order = [...job.after].map(([operation, earlier]) => {
    return `${operation} ${earlier.length ? `after ${earlier.join(" and ")}` : "waits for no other"}`;
  });
  return [
    relatives("Waits for", job.parts),
    relatives("Is a part for", job.parents),
    order.length > 0 && line("quiet", `Operation ${order.join("; ")}`),
  ];
}

function relatives(words, links) {
  const names = [...new Set(links.map((link) => link.job.name))];
  const buttons = names.slice(0, MOST_RELATIVES).flatMap((name, place) => [place ? ", " : " ", jobButton(name)]);
  const more = names.length - MOST_RELATIVES;
  return names.length > 0 && line("", words, ...buttons, more > 0 && ` and ${more} more`);
}

function chain(page, stretches) {
  const earlier = stretches.length - MOST_LINKS;
  const rows = stretches.slice(-MOST_LINKS).map((link) => {
    const classes = [link.kind, link.resource && "resource", link.part_of && "part"].filter(Boolean);
    return row(page.moment(seconds(link.start)), inShopTime(page, link.text), classes.join(" "));
  });
  return element("ol", {}, earlier > 0 && row("", `${earlier} earlier stretches`), ...rows);
}

function route({ moment }, job) {
  const fate = (bar) => (bar.state === "abandoned" ? " (lost)" : isPart(bar) ? " (in part)" : "");
  const step = (bar) => `${bar.lane.name}: ${operationOf(bar)}${fate(bar)}`;
  const words = (bar) => [step(bar), ...teamPhrases(bar)].join(". ");
  return element("ol", {}, ...job.route.map((bar) => row(moment(bar.start), words(bar))));
}

function row(when, words, className = "") {
  return element("li", { className }, text("quiet", when), text("", words));
}
