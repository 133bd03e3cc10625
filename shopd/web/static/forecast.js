// What events would do to the plan, in words.

import { askInTurn } from "./daemon.js";
import { element, jobButton, line, text } from "./dom.js";
import { page } from "./page.js";
import { HOUR, seconds } from "./times.js";

const MOST_JOBS = 50;

export const working = () => line("quiet", "Working it out…");

/** The `lines` to show, and the `events` that would make it so. */
export async function forecast(events) {
  const answer = await askInTurn("api/what-if", events);
  return { lines: describe(answer), events: answer.events };
}

const span = (length) => page.chart.times.span(Math.abs(length));
const when = (time) => page.moment(seconds(time));
const tone = (change) => (change > 0 ? "warn" : "good");
const lateness = ({ late_by: late }) => late > 0 && text("bad", `, ${span(late)} late`);

function describe({ makespan, tardiness, late_jobs: late, end, promised, slipping, remarks }) {
  return [
    ...promised.map((job) => line("strong", `${job.job} would end ${when(job.end)}`, lateness(job))),
    late.before + late.after > 0 && lateJobs(late, tardiness),
    line(`strong ${tone(makespan.change)}`, `Makespan ${longer(makespan.change)}: all work ends ${when(end)}`),
    ...remarks.map((remark) => line("warn", remark)),
    slips(slipping),
  ].filter(Boolean);
}

const longer = (change) => (change ? `${span(change)} ${change > 0 ? "longer" : "shorter"}` : "unchanged");

function lateJobs({ before, after }, { change }) {
  const size = Math.abs(change / HOUR);
  const hours = size.toLocaleString("en", { maximumFractionDigits: size < 10 ? 1 : 0 });
  const count = before === after ? `still ${after}` : `${before} → ${after}`;
  const amount = hours !== "0" && `, with ${hours} h ${change > 0 ? "more" : "less"} lateness`;
  return line(`strong ${tone(after - before || change)}`, `Late jobs: ${count}`, amount);
}

function slips(jobs) {
  if (!jobs.length) return line("quiet", "No job slips.");
  const slip = (job) => element("li", {}, jobButton(job.job), ` slips ${span(job.by)}`, lateness(job));
  const more = jobs.length > MOST_JOBS && element("li", { className: "quiet" }, `and ${jobs.length - MOST_JOBS} more`);
  return element("ul", { className: "slips" }, ...jobs.slice(0, MOST_JOBS).map(slip), more);
}
