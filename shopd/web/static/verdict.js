// How a job stands to its due date, in a few words.

import { isAtRisk, isLate, percent } from "./chart.js";
import { text } from "./dom.js";

export function verdict({ times }, job) {
  if (job.held) return text("warn", "on hold");
  if (isLate(job)) return text("bad", `${times.span(job.end - job.due)} late`);
  if (isAtRisk(job)) return text("warn", `${percent(job.on_time)} on time`);
  return text("quiet", job.due === null ? "" : `${times.span(job.due - job.end)} early`);
}

/** Why no job has a chance of being on time, if that is so. */
export function lackOfChances({ live, jobs, too_few_runs: runs }) {
  const dated = jobs.filter((job) => job.open && job.due !== null);
  if (!live || !dated.length || dated.some((job) => job.on_time !== null)) return null;
  if (runs === undefined) return "Chances of being on time are not known: this plan has not been simulated.";
  return `Chances of being on time are not known: the simulation had too few runs (${runs}).`;
}
