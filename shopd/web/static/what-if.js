// The what-if form: it turns a question into an event, and the forecast into words.

import { ask } from "./daemon.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { page } from "./page.js";
import { HOUR, MINUTE, seconds } from "./times.js";

const MOST_SLIPS = 50;
const RUSH_PRIORITY = 10;

const form = byId("what-if");
const fields = form.elements;
const steps = byId("steps");

/** Each choice stays as it was. */
export function offerLanes() {
  const { machines = [], resources = [] } = page.chart ?? {};
  for (const select of form.querySelectorAll("fieldset select")) {
    const [chosen, lanes] = [select.value, select === fields.resource ? resources : machines];
    fill(select, lanes.map(({ name }) => new Option(name, name)));
    if (select.value !== chosen && lanes.some(({ name }) => name === chosen)) select.value = chosen;
  }
  const absence = fields.question.querySelector("[value=absence]");
  absence.hidden = absence.disabled = !resources.length;
  offerUnits();
}

function offerUnits() {
  const units = page.chart?.resources.find(({ name }) => name === fields.resource.value)?.units ?? 1;
  fields.units.max = units;
  fields.units.parentElement.hidden = fields.units.disabled = units === 1;
}

function addStep() {
  const step = byId("step").content.firstElementChild.cloneNode(true);
  step.querySelector("button").onclick = () => steps.children.length > 1 && step.remove();
  steps.append(step);
  offerLanes();
}

function showQuestion() {
  for (const set of form.querySelectorAll("fieldset")) set.disabled = set.name !== fields.question.value;
  fill(byId("forecast"), []);
}

const inHours = (field) => Math.round(page.now + field.valueAsNumber * HOUR);

const EVENTS = {
  outage: () => ({ type: "machine_down", machine: fields.machine.value, expected_up: inHours(fields.hours) }),
  absence: () => ({
    type: "resource_down",
    resource: fields.resource.value,
    count: fields.units.disabled ? undefined : fields.units.valueAsNumber,
    expected_up: inHours(fields.away),
  }),
  order: () => ({
    type: "job_arrived",
    job: unusedName(),
    priority: RUSH_PRIORITY,
    due: fields.due.value ? inHours(fields.due) : undefined,
    operations: [...steps.children].map((step) => ({
      machines: { [step.querySelector("select").value]: step.querySelector("input").valueAsNumber * MINUTE },
    })),
  }),
};

function unusedName() {
  const taken = new Set(page.chart.jobs.map((job) => job.name));
  let name = "Rush order";
  for (let number = 2; taken.has(name); number++) name = `Rush order ${number}`;
  return name;
}

function describe({ makespan: { change }, end, promised, slipping, remarks }) {
  const { span } = page.chart.times;
  const when = (time) => page.moment(seconds(time));
  const lateness = ({ late_by: late }) => late > 0 && text("bad", `, ${span(late)} late`);
  const slip = (job) => element("li", {}, jobButton(job.job), ` slips ${span(job.by)}`, lateness(job));
  const shift = change ? `${span(Math.abs(change))} ${change > 0 ? "longer" : "shorter"}` : "unchanged";
  return [
    ...promised.map((job) => line("strong", `${job.job} would end ${when(job.end)}`, lateness(job))),
    line(change > 0 ? "strong warn" : "strong good", `Makespan ${shift}: all work ends ${when(end)}`),
    ...remarks.map((remark) => line("warn", remark)),
    !slipping.length && line("quiet", "No job slips."),
    element("ul", {}, ...slipping.slice(0, MOST_SLIPS).map(slip)),
    slipping.length > MOST_SLIPS && line("quiet", `and ${slipping.length - MOST_SLIPS} more`),
  ];
}

form.onsubmit = async (event) => {
  event.preventDefault();
  fields.ask.disabled = true;
  fill(byId("forecast"), [line("quiet", "Working it out…")]);
  const refused = (refusal) => [line("bad", refusal.message)];
  fill(byId("forecast"), await ask("api/what-if", EVENTS[fields.question.value]()).then(describe, refused));
  fields.ask.disabled = false;
  byId("forecast").firstElementChild.scrollIntoView({ block: "nearest" });
};
fields.question.onchange = showQuestion;
fields.resource.onchange = offerUnits;
fields.more.onclick = addStep;
addStep();
showQuestion();
