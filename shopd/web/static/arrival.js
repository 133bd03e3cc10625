// Whether the parts for an operation have arrived; and if not, where they are and when they are expected.

import { isOver } from "./chart.js";
import { line } from "./dom.js";

const MOST_PARTS = 3;

export function arrivalLines({ moment }, { job, operation }) {
  const parts = job.parts.filter((link) => link.operation === operation).map((link) => link.job);
  if (!parts.length && !predecessors(job, operation).length) return [line("quiet", "First step")];
  const expected = (name, bars, end) => `${name} is ${whereabouts(bars)}, expected ${moment(end)}`;
  const ownWork = openWorkBefore(job, operation);
  const awaited = [
    ...(ownWork.length ? [expected("The part", ownWork, lastEnd(ownWork))] : []),
    ...parts.filter((part) => part.held).map((part) => `${part.name} is on hold`),
    ...parts.filter((part) => part.open).map((part) => expected(part.name, part.route, part.end)),
  ];
  if (!awaited.length) return [line("good", "The part has arrived")];
  const more = awaited.length > MOST_PARTS ? [`and ${awaited.length - MOST_PARTS} more`] : [];
  return [...awaited.slice(0, MOST_PARTS), ...more].map((words) => line("warn", words));
}

const predecessors = (job, operation) => job.after.get(operation) ?? (operation ? [operation - 1] : []);
const lastEnd = (bars) => Math.max(...bars.map((bar) => bar.end));

/** The job's open bars that the operation waits for, at any remove. */
function openWorkBefore(job, operation) {
  const earlier = new Set(predecessors(job, operation));
  for (const each of earlier) for (const before of predecessors(job, each)) earlier.add(before);
  return job.route.filter((bar) => earlier.has(bar.operation) && !isOver(bar));
}

function whereabouts(bars) {
  const [next] = bars.filter((bar) => !isOver(bar)).sort((a, b) => a.start - b.start);
  if (!next) return "on its way";
  return `${next.state === "planned" ? "waiting for" : "on"} ${next.lane.name}`;
}
