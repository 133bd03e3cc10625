// Pinning an operation to a machine and a time, by dragging its bar or through the form alone.

import { isOver, operationOf } from "./chart.js";
import { ask } from "./daemon.js";
import { send } from "./edits.js";
import { forecast } from "./forecast.js";
import { choice, time } from "./form.js";
import { page } from "./page.js";
import { proposeWithPreview } from "./proposals.js";

export const pinnableBars = (route) => route.filter((bar) => !isOver(bar) && bar.state !== "running");

/** All but `job` are the form's first values. A machine that cannot do the work is offered too, to be refused. */
export async function pin({ job, operation, machine, start }) {
  const { operations } = (await ask("api/jobs")).jobs.find((each) => each.job === job);
  const bars = pinnableBars(page.chart.jobs.find(({ name }) => name === job).route);
  const chosen = bars.find((bar) => bar.operation === operation);
  const machinesFor = (bar) => {
    const dropped = bar === chosen && machine ? [machine] : [];
    return [...new Set([...dropped, bar.lane.name, ...Object.keys(operations[bar.operation].operation.machines)])];
  };
  return proposeWithPreview({
    title: `Pin ${job}`,
    about: "Without a start, it is pinned to the machine alone.",
    fields: {
      bar: choice("Operation", () => bars.map((bar) => [operationOf(bar), bar]), chosen),
      machine: choice("Machine", ({ bar }) => machinesFor(bar).map((name) => [name, name])),
      start: time("Start", start && Math.round(start)),
    },
    verb: "Pin it",
    foresee: ({ bar, ...place }) => forecast([{ type: "operation_pinned", job, operation: bar.operation, ...place }]),
    done: (values) => `${job}, ${operationOf(values.bar)}, is pinned to ${values.machine}`,
  });
}

export function unpin(bar) {
  const event = { type: "operation_unpinned", job: bar.job.name, operation: bar.operation };
  return send([event], `${bar.job.name}, ${operationOf(bar)}, is unpinned`);
}
