// The chosen job: how it stands, what it waits for, and its route.

import { familiesOf, isLate, isPart, operationOf, percent } from "./chart.js";
import { ask } from "./daemon.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { teamPhrases } from "./team.js";
import { seconds } from "./times.js";

const MOST_CAUSES = 4;
/** So many of the jobs ahead are named in a cause's text. */
const NAMED_AHEAD = 3;
const MOST_LINKS = 100;
const MOST_RELATIVES = 20;
const UTC_TIME = /(?<= )\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ/g;

/** The job and plan that the panel should explain, and whether a question is on its way. */
let wanted = null;
let isAsking = false;

/** `name` is the one in the address, which the chart may not have. */
export function showWhy(page, name) {
  const { chart, job } = page;
  byId("why").hidden = !name;
  byId("why-job").textContent = name;
  byId("why-fit").hidden = byId("route").hidden = !job?.route.length;
  const about = job ? [outcome(page, job), facts(job), ...links(job)] : [line("quiet", "No job has this name.")];
  fill(byId("why-answer"), about);
  fill(byId("steps-taken"), job ? route(page, job) : []);
  byId("route").open ||= !chart.live;
  const question = chart.live && job?.open ? { name, revision: chart.revision } : null;
  if (question?.name !== wanted?.name) showReasons([], []);
  if (JSON.stringify(question) === JSON.stringify(wanted)) return;
  wanted = question;
  if (!isAsking) explain(page);
}

/** One question at a time, so that a run of new plans does not become a run of work for the daemon. */
async function explain(page) {
  isAsking = true;
  for (let asked = null; wanted && asked !== wanted; ) {
    asked = wanted;
    const reasons = await ask(`api/why?${new URLSearchParams({ job: asked.name })}`).then(
      (why) => [causes(page, why.causes), chain(page, why.chain)],
      (refusal) => [[element("li", { className: "bad" }, refusal.message)], []],
    );
    if (asked.name === wanted?.name) showReasons(...reasons);
  }
  isAsking = false;
}

function showReasons(causeRows, chainRows) {
  fill(byId("causes"), causeRows);
  fill(byId("stretches"), chainRows);
  byId("chain").hidden = !chainRows.length;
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

function facts(job) {
  const parts = [
    job.product,
    job.quantity && `quantity ${job.quantity}`,
    familiesOf(job).length && `family ${familiesOf(job).join(", ")}`,
    job.priority !== 1 && `priority ${job.priority}`,
  ].filter(Boolean);
  return parts.length > 0 && line("quiet", parts.join(" · "));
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

function causes(page, all) {
  if (!all.length) return [element("li", { className: "quiet" }, "It waits for nothing but its own work.")];
  const rows = all.slice(0, MOST_CAUSES).map((cause) => {
    const row = element("li", { className: "cause" }, ...withLinks(cause));
    row.style.setProperty("--share", (cause.seconds / all[0].seconds).toFixed(2));
    return row;
  });
  return [element("li", { className: "quiet" }, "Held up by"), ...rows];
}

/** The cause's own words, in which its part, or each of the jobs ahead that it names, is a link. */
function withLinks({ text: words, part, behind }) {
  const pieces = [];
  let done = 0;
  let sought = part ? 0 : words.indexOf(", behind ") + ", behind".length;
  for (const name of part ? [part] : behind.slice(0, NAMED_AHEAD).map(({ job }) => job)) {
    const place = words.indexOf(` ${name}`, sought) + 1;
    if (!place) break;
    pieces.push(words.slice(done, place), jobButton(name));
    done = sought = place + name.length;
  }
  return [...pieces, words.slice(done)];
}

function chain(page, stretches) {
  const earlier = stretches.length - MOST_LINKS;
  const rows = stretches.slice(-MOST_LINKS).map((link) => {
    const classes = [link.kind, link.resource && "resource", link.part_of && "part"].filter(Boolean);
    return row(page.moment(seconds(link.start)), [inShopTime(page, link.text)], classes.join(" "));
  });
  return [earlier > 0 && row("", [`${earlier} earlier stretches`]), ...rows];
}

/** Each machine's name chooses that bar, as a click in the chart does. */
function route({ moment }, job) {
  return job.route.map((bar) => {
    const fate = bar.state === "abandoned" ? " (lost)" : isPart(bar) ? " (in part)" : bar.pinned ? " (pinned)" : "";
    const machine = element("button", { className: "job", type: "button", value: job.name }, bar.lane.name);
    machine.dataset.operation = bar.operation;
    return row(moment(bar.start), [machine, [`: ${operationOf(bar)}${fate}`, ...teamPhrases(bar)].join(". ")]);
  });
}

function row(when, words, className = "") {
  return element("li", { className }, text("quiet", when), text("", ...words));
}
