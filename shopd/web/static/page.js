// What the live page and a report share: one chart, one clock and one chosen job.

import { readChart } from "./chart.js";
import { announce, byId } from "./dom.js";
import { Gantt } from "./gantt.js";
import { showClock, showPanels } from "./panels.js";
import { showStation, station } from "./station.js";
import { Tabs } from "./tabs.js";
import { drawTrend } from "./trend.js";
import { showWhy } from "./why.js";

class Page {
  chart = null;
  now = 0;
  /** The job whose route is lit. */
  job = undefined;
  gantt = new Gantt(this);
  side = new Tabs(byId("side-tabs"));

  constructor() {
    addEventListener("hashchange", () => this.#render());
    addEventListener("keydown", (event) => event.key === "Escape" && this.select());
    addEventListener("click", ({ target }) => target.matches("button.job") && this.#visit(target.value));
    byId("why-close").onclick = () => this.select();
    new ResizeObserver(() => this.chart && drawTrend(this.chart)).observe(byId("trend"));
  }

  moment = (time) => this.chart.times.moment(time, this.chart.live ? this.now : undefined);

  show(source, now = source.time) {
    this.chart = readChart(source);
    this.now = now;
    this.#render();
  }

  tick(now) {
    if (!this.chart) return;
    this.now = now;
    showClock(this);
    if (this.chart.live && station()) showStation(this);
    else this.gantt.tick();
  }

  select(name, operation = null) {
    const before = this.job?.name;
    this.job = this.chart?.jobs.find((job) => job.name === name);
    if (this.job?.name !== before || operation !== null) announce("job-selected", { job: this.job?.name ?? null, operation });
    showWhy(this);
    this.gantt.redraw();
  }

  #visit(name) {
    this.select(name);
    if (this.job?.route.length) this.gantt.view.reveal(this.job.route);
  }

  #render() {
    if (!this.chart) return;
    const atStation = this.chart.live && station() !== null;
    byId("overview").hidden = atStation;
    byId("station").hidden = !atStation;
    showPanels(this);
    showClock(this);
    drawTrend(this.chart);
    this.select(atStation ? undefined : this.job?.name);
    if (atStation) showStation(this);
  }
}

export const page = new Page();
