// The dispatch list: each machine's work in the period, in order, to print and hand out.

import { barsBetween, isLate, isOver } from "./chart.js";
import { byId, element, fill, jobButton, line, text } from "./dom.js";
import { busyStretches, setupSeconds, workSeconds } from "./hours.js";
import { teamPhrases } from "./team.js";
import { WEEK } from "./times.js";

/** A column that is empty for all of the list is left out. */
const COLUMNS = {
  Start: (bar, { clock }) => clock(bar.start),
  End: (bar, { clock }) => clock(bar.end),
  Job: (bar) => jobButton(bar.job.name),
  Step: (bar) => [bar.step ?? bar.operation, bar.name].join(" ").trim(),
  Product: ({ job }) => job.product,
  Quantity: ({ job }) => job.quantity?.toString(),
  Family: (bar) => bar.family,
  Setup: (bar, { times }) => setupSeconds(bar) > 0 && times.span(setupSeconds(bar)),
  Work: (bar, { times }) => times.hours(workSeconds(bar)),
  Due: ({ job }, { times }) => job.due !== null && text(isLate(job) ? "bad" : "", times.format("day", job.due)),
  Notes: (bar) => notes(bar).join(". "),
};

function cellsOf(bar, formats) {
  return Object.fromEntries(Object.entries(COLUMNS).map(([title, content]) => [title, content(bar, formats)]));
}

function notes(bar) {
  const state = { running: "Running", paused: "Paused", abandoned: "Lost" }[bar.state];
  return [state, isLate(bar.job) && "Late", bar.pinned && "Pinned", ...teamPhrases(bar)].filter(Boolean);
}

/** As much of the date as the list's own leaves in doubt. */
function dayOf(time, { range, from }, times) {
  if (range !== "week" && times.format("date", time) === times.format("date", from)) return "";
  return times.format(from <= time && time < from + WEEK ? "weekday" : "day", time);
}

export class Dispatch {
  #machine = byId("dispatch-machine");
  #page;

  constructor(page) {
    this.#page = page;
    this.#machine.onchange = () => this.show();
    byId("print").onclick = () => print();
  }

  show() {
    const { chart, period } = this.#page;
    this.#offerMachines();
    const machines = chart.machines.filter(({ name }) => [name, ""].includes(this.#machine.value));
    const queues = machines.map((machine) => [machine, this.#rows(machine)]).filter(([, rows]) => rows.length);
    const titles = Object.keys(COLUMNS).filter((title) => queues.some(([, rows]) => rows.some((row) => row[title])));
    const tables = queues.map(([machine, rows]) => this.#table(machine, titles, rows));
    fill(byId("dispatch-tables"), tables.length ? tables : [line("quiet", `No work in this ${period.range}.`)]);
  }

  #offerMachines() {
    const [chosen, names] = [this.#machine.value, this.#page.chart.machines.map(({ name }) => name)];
    fill(this.#machine, [new Option("All machines", ""), ...names.map((name) => new Option(name, name))]);
    this.#machine.value = names.includes(chosen) ? chosen : "";
  }

  #rows(machine) {
    const { chart, period } = this.#page;
    const { times } = chart;
    const clock = (time) => `${dayOf(time, period, times)} ${times.format("minute", time)}`.trim();
    const isWorkedOn = (bar) => bar.start >= period.from || busyStretches(bar, period.from, period.to).length > 0;
    return barsBetween(chart.rows[machine.row], period.from, period.to - 1)
      .filter((bar) => !(chart.live && isOver(bar)) && isWorkedOn(bar))
      .map((bar) => cellsOf(bar, { times, clock }));
  }

  /** Its whole head is repeated on each sheet of paper. */
  #table(machine, titles, rows) {
    const { chart, period } = this.#page;
    const source = text("source", `${chart.shop} · ${period.title(chart)} · plan ${chart.revision}`);
    const name = element("th", { colSpan: titles.length + 1, className: "machine" }, machine.name, source);
    const cells = (tag, of) => titles.map((title) => element(tag, { className: title.toLowerCase() }, of(title)));
    const tick = (tag, words) => element(tag, { className: "tick" }, words);
    const head = [element("tr", {}, name), element("tr", {}, ...cells("th", String), tick("th", "Done"))];
    const body = rows.map((row) => element("tr", {}, ...cells("td", (title) => row[title]), tick("td")));
    return element("table", {}, element("thead", {}, ...head), element("tbody", {}, ...body));
  }
}
