// The search field. What it finds stays lit in the chart, and is all that the list of jobs shows.

import { familiesOf } from "./chart.js";
import { byId, element, fill, jobButton, text } from "./dom.js";
import { verdict } from "./verdict.js";

const MOST_SUGGESTIONS = 8;
const STEPS = { ArrowUp: -1, ArrowDown: 1 };

export class Search {
  /** The jobs that match, the best first; or null while nothing is sought. */
  found = null;
  #field = byId("query");
  #list = byId("found");
  #page;

  constructor(page) {
    this.#page = page;
    const form = byId("search");
    this.#field.oninput = this.#field.onfocus = () => this.#seek();
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#list.querySelector("button")?.click();
    };
    form.onkeydown = (event) => this.#press(event);
    form.addEventListener("focusout", ({ relatedTarget }) => (this.#list.hidden ||= !form.contains(relatedTarget)));
    this.#list.onmousedown = (event) => event.preventDefault(); // or Safari would close it before the click
    this.#list.onclick = () => (this.#list.hidden = true);
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target.matches("input, select, textarea")) return;
      event.preventDefault();
      this.#field.select();
    });
  }

  get query() {
    return this.#field.value.trim().toLowerCase();
  }

  update() {
    this.found = this.query ? new Set(matches(this.#page.chart.jobs, this.query)) : null;
    fill(this.#list, this.found ? this.#suggestions([...this.found]) : []);
  }

  #seek() {
    this.update();
    this.#list.hidden = !this.found;
    this.#page.showView();
  }

  #suggestions(jobs) {
    if (!jobs.length) return [element("li", { className: "quiet" }, "No job, product or family matches.")];
    const all = element("button", { type: "button", className: "link" }, `List all ${jobs.length}`);
    all.onclick = () => this.#page.open("job-list");
    const rows = jobs.slice(0, MOST_SUGGESTIONS).map((job) => {
      const about = text("quiet", [job.product, ...familiesOf(job)].filter(Boolean).join(" · "));
      return element("li", {}, jobButton(job.name), about, verdict(this.#page.chart, job));
    });
    return [...rows, jobs.length > 1 && element("li", {}, all)];
  }

  #press(event) {
    if (event.key === "Escape" && this.query) {
      this.#field.value = "";
      this.#field.focus();
      this.#seek();
    } else if (event.key in STEPS) {
      const stops = [this.#field, ...this.#list.querySelectorAll("button")];
      this.#list.hidden = !this.found;
      stops.at((stops.indexOf(event.target) + STEPS[event.key]) % stops.length).focus();
    } else return;
    event.preventDefault();
  }
}

/** Each word must be in the job's name, its product or one of its families. The shortest name that has all leads. */
function matches(jobs, query) {
  const words = query.split(/\s+/);
  const rank = ({ name }) => (name.toLowerCase().includes(query) ? name.length : Number.MAX_SAFE_INTEGER);
  const found = jobs.filter((job) => {
    const about = [job.name, job.product, ...familiesOf(job)].join("\n").toLowerCase();
    return words.every((word) => about.includes(word));
  });
  return found.sort((a, b) => rank(a) - rank(b));
}
