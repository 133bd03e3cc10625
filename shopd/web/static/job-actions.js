// Actions on the chosen job.

import { isOver, operationOf } from "./chart.js";
import { byId, fill } from "./dom.js";
import { actionButton, howToEdit, send } from "./edits.js";
import { buttonRow, number, time } from "./form.js";
import { tellRefusal } from "./notice.js";
import { page } from "./page.js";
import { pin, pinnableBars, unpin } from "./pins.js";
import { propose } from "./proposals.js";

const TOP_PRIORITY = 1_000_000;

let selected = { job: null, operation: null };

export function showJobActions() {
  const job = page.chart.jobs.find(({ name }) => name === selected.job);
  const isOpen = job?.open || job?.held;
  fill(byId("job-actions"), [isOpen && (page.chart.edit ? buttonRow(...buttonsFor(job)) : howToEdit())]);
}

/** A job also counts as held when only a part of it is. */
function buttonsFor({ name, held, parts, route }) {
  const offer = (label, action) => actionButton(label, action, { value: name });
  const pinned = route.filter((bar) => bar.pinned && !isOver(bar));
  return [
    offer("Due date or priority…", () => changeTerms(name)),
    pinnableBars(route).length > 0 && offer("Pin…", () => pin(selected)),
    ...pinned.map((bar) => offer(`Unpin ${operationOf(bar)}`, () => unpin(bar))),
    (!held || parts.some((part) => part.job.held)) && offer("Hold", () => setHold(name, true)),
    held && offer("Take off hold", () => setHold(name, false)),
    offer("Cancel the job…", () => cancel(name)),
  ];
}

function setHold(job, hold) {
  return send([{ type: "job_changed", job, hold }], `${job} is ${hold ? "on" : "off"} hold`);
}

function changeTerms(job) {
  const terms = page.chart.jobs.find(({ name }) => name === job);
  return propose({
    title: `Change ${job}`,
    fields: {
      due: time("Due", terms.due),
      priority: number("Priority", { value: terms.priority ?? 1, max: TOP_PRIORITY, required: true }),
    },
    verb: "Change it",
    event: ({ due = null, priority }) => ({ type: "job_changed", job, due, priority }),
    done: ({ due, priority }) => `${job}: priority ${priority}, ${due ? `due ${page.moment(due)}` : "no due date"}`,
  });
}

function cancel(job) {
  return propose({
    title: `Cancel ${job}?`,
    about: "Its work stops at once, and this cannot be undone. To stop it for a while, hold it instead.",
    verb: "Cancel the job",
    grave: true,
    event: () => ({ type: "job_cancelled", job }),
    done: () => `${job} is cancelled`,
  });
}

document.addEventListener("job-selected", ({ detail }) => {
  selected = detail;
  showJobActions();
});
document.addEventListener("bar-dropped", ({ detail }) => pin(detail).catch(tellRefusal));
