// The what-if form: it turns a question into an event, shows the forecast, and offers to make it so.

import { element, line } from "./dom.js";
import { actionButton, send } from "./edits.js";
import { forecast, working } from "./forecast.js";
import { choice, group, number, rows, words } from "./form.js";
import { subjectOf, units } from "./lane-actions.js";
import { page } from "./page.js";
import { HOUR, MINUTE } from "./times.js";

const RUSH_PRIORITY = 10;
const YEAR_HOURS = 8760;

const inHours = (hours) => Math.round(page.now + hours * HOUR);
const laneChoice = (label, kind) => choice(label, () => page.chart[kind].map((lane) => [lane.name, lane]));

function stop(laneField) {
  const length = number("For hours", { value: 4, min: 0.01, max: YEAR_HOURS, required: true });
  return {
    fields: { lane: laneField, count: units(), hours: length },
    event: ({ lane, count, hours }) => ({
      type: `${lane.kind}_down`,
      ...subjectOf(lane),
      count,
      expected_up: inHours(hours),
    }),
  };
}

function rushOrder() {
  const step = () => ({
    machine: laneChoice("Step on", "machines"),
    minutes: number("Minutes", { value: 30, max: YEAR_HOURS * 60, required: true }),
  });
  return {
    fields: { job: words("Name"), due: number("Due in hours", { max: YEAR_HOURS }), steps: rows("step", step) },
    event: ({ job = unusedName(), due, steps }) => ({
      type: "job_arrived",
      job,
      priority: RUSH_PRIORITY,
      due: due === undefined ? undefined : inHours(due),
      operations: steps.map(({ machine, minutes }) => ({ machines: { [machine.name]: minutes * MINUTE } })),
    }),
  };
}

function unusedName() {
  const taken = new Set(page.chart.jobs.map((job) => job.name));
  let name = "Rush order";
  for (let number = 2; taken.has(name); number++) name = `Rush order ${number}`;
  return name;
}

function questionsOnOffer() {
  return [
    ["A machine is out", "outage"],
    ...(page.chart.resources.length ? [["A person or tool is out", "absence"]] : []),
    ["A rush order comes", "order"],
  ];
}

const QUESTIONS = {
  outage: () => stop(laneChoice("Machine", "machines")),
  absence: () => stop(laneChoice("Resource", "resources")),
  order: rushOrder,
};

export class WhatIfForm {
  #kind = group({ kind: choice("Question", questionsOnOffer) });
  #details = element("div", {});
  #askButton = element("button", { className: "primary" }, "Ask");
  #answer = element("div", { id: "forecast", className: "output", role: "status" });
  #form = element("form", { id: "what-if" }, this.#kind.element, this.#details, this.#askButton);
  #question;
  #fields;
  /** Counts the changes of the form, so that the answer to an earlier question is dropped. */
  #version = 0;
  element = element("section", {}, element("h2", {}, "What if"), this.#form, this.#answer);

  constructor() {
    this.#kind.element.addEventListener("change", () => this.#showQuestion());
    this.#form.oninput = () => this.#clear();
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      if (!this.#form.ariaBusy) this.#ask();
    };
    this.#showQuestion();
  }

  /** Offers the machines and resources of the latest chart. */
  update() {
    this.#kind.read();
    this.#fields.read();
  }

  #showQuestion() {
    this.#question = QUESTIONS[this.#kind.read().kind]();
    this.#fields = group(this.#question.fields);
    this.#details.replaceChildren(this.#fields.element);
    this.update();
  }

  #clear() {
    this.#version++;
    this.#answer.replaceChildren();
  }

  async #ask() {
    const version = this.#version;
    this.#form.ariaBusy = true;
    this.#answer.replaceChildren(working());
    const lines = await forecast([this.#question.event(this.#fields.read())]).then(
      ({ lines, events }) => (page.chart.edit ? [...lines, this.#applyButton(events)] : lines),
      (refusal) => [line("bad", refusal.message)],
    );
    this.#form.ariaBusy = null;
    if (version !== this.#version) return;
    this.#answer.replaceChildren(...lines);
    this.#answer.scrollIntoView({ block: "nearest" });
  }

  #applyButton(events) {
    return actionButton("Apply", async () => {
      await send(events, "The what-if is applied");
      this.#clear();
      this.#askButton.focus();
    });
  }
}
