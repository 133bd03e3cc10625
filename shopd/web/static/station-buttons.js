// The operator's buttons: reports on the work, and on the machine or person.

import { operationOf } from "./chart.js";
import { actionButton, howToEdit, send } from "./edits.js";
import { buttonRow, number } from "./form.js";
import { isPerson, markDown, markBack, subjectOf } from "./lane-actions.js";
import { page } from "./page.js";
import { propose } from "./proposals.js";
import { MINUTE } from "./times.js";

const nameOf = (bar) => `${bar.job.name}, ${operationOf(bar)}`;
const about = (bar) => ({ job: bar.job.name, operation: bar.operation });

export function forLane(lane) {
  if (!page.chart.edit) return howToEdit();
  const offer = (label, action, className) => actionButton(label, action, { className, value: lane.name });
  const comeBack = () => send([{ type: `${lane.kind}_up`, ...subjectOf(lane) }], `${lane.name} is back`);
  return buttonRow(
    lane.up && offer(isPerson(lane) ? "Absent" : "Breakdown", () => markDown([lane]), "grave"),
    lane.down > 0 && offer("Back", lane.units > 1 ? () => markBack([lane]) : comeBack, "primary"),
  );
}

/** `isNext` marks the work that the operator should turn to. */
export function forWork(bar, isNext) {
  if (!page.chart.edit || bar.kind === "setup") return null;
  const machine = bar.whole.lane.name;
  const offer = (label, verb, fields, className) => {
    const report = () => send([{ type: `operation_${verb}`, ...about(bar), ...fields }], `${nameOf(bar)}: ${verb}`);
    return actionButton(label, report, { className, ariaLabel: `${label} ${nameOf(bar)}`, value: machine });
  };
  if (bar.state !== "running") return buttonRow(offer("Start", "started", { machine }, isNext ? "primary" : ""));
  // Finish is not where Start was, so that a double tap finishes nothing.
  return buttonRow(offer("Finish", "finished", { machine }, "primary"), offer("Pause", "paused", {}, ""));
}

export function forFinished(bar) {
  return page.chart.edit && actionButton("Not finished…", () => reopen(bar), { value: nameOf(bar) });
}

function reopen(bar) {
  return propose({
    title: `Take back the finish of ${nameOf(bar)}`,
    about: "Without the minutes, all of its work is planned again.",
    fields: { minutes: number("Minutes left", { min: 1 }) },
    verb: "Take it back",
    event: ({ minutes }) => ({ type: "operation_reopened", ...about(bar), remaining: minutes && minutes * MINUTE }),
    done: () => `${nameOf(bar)}: open again`,
  });
}
