// One entry of a station's queue: what the work is, what it needs, and when.

import { arrivalLines } from "./arrival.js";
import { isLate, operationOf } from "./chart.js";
import { element, line } from "./dom.js";
import { fromTo } from "./from-to.js";
import { teamPhrases } from "./team.js";

const TASKS = { work: "on", setup: "set up", start: "start on" };

export const cardParts = (page, bar) => [what(page, bar), when(page, bar)];

function what(page, bar) {
  const { job, state, kind, whole } = bar;
  const isSetUpHere = kind === "setup" || (bar === whole && state === "planned" && bar.from < bar.start);
  return element(
    "div",
    {},
    line("strong", job.name),
    line("quiet", operationOf(bar), !isSetUpHere && whole.family && ` · ${whole.family}`),
    bar.lane !== whole.lane && line("", `${TASKS[kind]} ${whole.lane.name}`),
    isSetUpHere && whole.family && line("accent", `Set up for ${whole.family}`),
    ...company(bar).map((phrase) => line("", phrase)),
    ...(whole.state === "planned" && kind !== "setup" ? arrivalLines(page, whole) : []),
  );
}

/** A resource is not told of itself, nor of another's setup. */
function company({ lane, kind, whole }) {
  if (lane === whole.lane) return teamPhrases(whole);
  if (kind === "setup") return [];
  const phrases = teamPhrases({ ...whole, uses: whole.uses.filter((use) => use.kind !== "setup") });
  return phrases.filter((phrase) => phrase !== `With ${lane.name}`);
}

function when(page, bar) {
  const { chart, now, moment } = page;
  const { job, state, whole } = bar;
  const left = bar.end > now ? `${chart.times.span(bar.end - now)} to go` : "past its planned end";
  const paused = whole.resumes ? `paused until ${moment(whole.resumes)}` : "paused";
  return element(
    "div",
    { className: "when" },
    line("strong", bar.kind === "start" ? moment(bar.start) : fromTo(page, bar.start, bar.end)),
    state !== "planned" && line("", state === "paused" ? paused : left),
    state === "planned" && bar.from < bar.start && line("quiet", `setup from ${moment(bar.from)}`),
    job.due !== null && line(isLate(job) ? "bad" : "quiet", `${isLate(job) ? "late, " : ""}due ${moment(job.due)}`),
  );
}
