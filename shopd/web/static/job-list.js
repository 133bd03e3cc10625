// The table of all jobs. It shows one page of them, so that thousands cost no more than their sorting.

import { familiesOf, isOver, percent } from "./chart.js";
import { byId, element, fill, jobButton } from "./dom.js";
import { verdict } from "./verdict.js";

const PAGE_LENGTH = 100;
const inWords = new Intl.Collator("en", { numeric: true }).compare;

const toDo = (job) => job.route.filter((bar) => !isOver(bar));
const nextBar = (job) => toDo(job).reduce((first, bar) => (first?.start <= bar.start ? first : bar), undefined);
const asMoment = (time, page) => page.moment(time);

function stateOf(job, { chart }) {
  const next = nextBar(job);
  if (job.held) return "on hold";
  if (!next) return job.open ? "ending" : chart.live ? "closed" : undefined;
  return `${next.state === "planned" ? "waits for" : `${next.state} on`} ${next.lane.name}`;
}

/** `value` sorts, and is undefined or null where a job has none. A column without any values is left out. */
const COLUMNS = [
  { title: "Job", value: (job) => job.name, show: jobButton },
  { title: "Product", value: (job) => job.product },
  { title: "Ends", value: (job) => (job.held ? null : job.end), show: asMoment },
  { title: "Due", value: (job) => job.due, show: asMoment },
  {
    title: "Lateness",
    value: (job) => (job.due === null || job.held ? null : job.end - job.due),
    show: (_, { chart }, job) => verdict(chart, { ...job, on_time: null }),
    isNumber: true,
  },
  { title: "On time", value: (job) => job.on_time, show: percent, isNumber: true },
  { title: "State", value: stateOf },
  { title: "Steps left", value: (job) => toDo(job).length || null, isNumber: true },
  { title: "Family", value: (job) => familiesOf(job).join(", ") || null },
  { title: "Quantity", value: (job) => job.quantity, isNumber: true },
  { title: "Priority", value: (job, { chart }) => (chart.live ? job.priority : null), isNumber: true },
];

export class JobList {
  #table = byId("job-table");
  #order = { column: COLUMNS.find(({ title }) => title === "Lateness"), sign: -1 };
  #first = 0;
  #query = "";
  #page;

  constructor(page) {
    this.#page = page;
    this.#table.tHead.rows[0].append(...COLUMNS.map((column) => this.#heading(column)));
    byId("earlier-jobs").onclick = () => this.#turnTo(this.#first - PAGE_LENGTH);
    byId("later-jobs").onclick = () => this.#turnTo(this.#first + PAGE_LENGTH);
  }

  show() {
    const { chart, search } = this.#page;
    const jobs = this.#sorted([...(search.found ?? chart.jobs)]);
    if (search.query !== this.#query || this.#first >= jobs.length) this.#first = 0;
    this.#query = search.query;
    const shown = jobs.slice(this.#first, this.#first + PAGE_LENGTH);
    const hasValues = (column) => chart.jobs.some((job) => this.#value(column, job) !== null);
    const columns = COLUMNS.filter((column, place) => !place || hasValues(column));
    this.#showHeadings(columns);
    fill(this.#table.tBodies[0], shown.map((job) => this.#row(job, columns)));
    this.#showCount(shown.length, jobs.length);
  }

  #value(column, job) {
    return column.value(job, this.#page) ?? null;
  }

  /** Jobs without a value come last, either way. */
  #sorted(jobs) {
    const { column, sign } = this.#order;
    const values = new Map(jobs.map((job) => [job, this.#value(column, job)]));
    const compare = (a, b) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "string" ? inWords(a, b) : a - b);
    };
    return jobs.sort((a, b) => compare(values.get(a), values.get(b)));
  }

  #heading(column) {
    const button = element("button", { className: "link" }, column.title);
    button.onclick = () => {
      this.#order = { column, sign: this.#order.column === column ? -this.#order.sign : 1 };
      this.#turnTo(0);
    };
    return element("th", { scope: "col", className: column.isNumber ? "number" : "" }, button);
  }

  #showHeadings(columns) {
    const direction = this.#order.sign > 0 ? "ascending" : "descending";
    COLUMNS.forEach((column, place) => {
      const heading = this.#table.tHead.rows[0].cells[place];
      heading.hidden = !columns.includes(column);
      heading.ariaSort = column === this.#order.column ? direction : null;
    });
  }

  #row(job, columns) {
    const cells = columns.map((column) => {
      const value = this.#value(column, job);
      const content = value !== null && (column.show ?? String)(value, this.#page, job);
      return element("td", { className: column.isNumber ? "number" : "" }, content);
    });
    return element("tr", {}, ...cells);
  }

  #showCount(shown, all) {
    const which = this.#page.search.found ? "jobs that match" : "jobs";
    const count = all ? `${this.#first + 1} to ${this.#first + shown} of ${all}` : "No";
    byId("job-count").textContent = `${count} ${which}`;
    byId("earlier-jobs").disabled = this.#first === 0;
    byId("later-jobs").disabled = this.#first + shown === all;
  }

  #turnTo(first) {
    this.#first = first;
    this.show();
    this.#table.parentElement.scrollTop = 0;
  }
}
