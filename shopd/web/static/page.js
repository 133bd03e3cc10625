// What the live page and a report share: one chart, one clock, one period and one chosen job.

import { address, setAddress } from "./address.js";
import { readChart } from "./chart.js";
import { Colours } from "./colours.js";
import { Dispatch } from "./dispatch.js";
import { announce, byId } from "./dom.js";
import { Gantt } from "./gantt.js";
import { JobList } from "./job-list.js";
import { showLoad } from "./load.js";
import { showClock, showPanels } from "./panels.js";
import { Period } from "./period.js";
import { Search } from "./search.js";
import { showStation, station } from "./station.js";
import { Tabs } from "./tabs.js";
import { Toolbar } from "./toolbar.js";
import { drawTrend } from "./trend.js";
import { showWhy } from "./why.js";

class Page {
  chart = null;
  now = 0;
  /** The job whose route is lit. */
  job = undefined;
  period = new Period();
  gantt = new Gantt(this);
  search = new Search(this);
  toolbar = new Toolbar(this);
  side = new Tabs(byId("side-tabs"));
  #views = new Tabs(byId("views"), (view) => this.open(view));
  #jobList = new JobList(this);
  #dispatch = new Dispatch(this);
  #colours = new Colours(() => this.#render());

  constructor() {
    addEventListener("hashchange", () => this.#render());
    addEventListener("keydown", (event) => isForPage(event) && event.key === "Escape" && this.select());
    addEventListener("click", ({ target }) => target.matches("button.job") && this.#visit(target));
    byId("why-close").onclick = () => this.select();
    byId("why-fit").onclick = () => this.#fitRoute();
    new ResizeObserver(() => this.chart && drawTrend(this.chart)).observe(byId("trend"));
  }

  moment = (time) => this.chart.times.moment(time, this.chart.live ? this.now : undefined);

  show(source, now = source.time) {
    if (!this.chart && !source.live) this.gantt.view.reset("all");
    this.chart = readChart(source);
    this.now = now;
    if (this.job && !this.#named(this.job.name)) setAddress({ job: null }, { replace: true });
    this.#render();
  }

  tick(now) {
    if (!this.chart) return;
    this.now = now;
    showClock(this);
    if (this.#isAtStation()) showStation(this);
    else if (this.period.settle(this.chart, now)) this.showView();
    else this.gantt.tick();
  }

  /** Without a name, it ends the selection. */
  select(name, operation = null) {
    if (!this.chart) return;
    setAddress({ job: name });
    this.#showJob(operation);
  }

  open(view) {
    setAddress({ view: view === "schedule" ? null : view });
    this.showView();
  }

  /** Only the view in sight is kept up to date. */
  showView() {
    this.#views.show(address().get("view"));
    const view = (byId("plan").dataset.view = this.#views.shown);
    this.period.settle(this.chart, this.now);
    if (view === "schedule") this.gantt.redraw();
    if (view === "job-list") this.#jobList.show();
    if (view === "load") showLoad(this);
    if (view === "dispatch") this.#dispatch.show();
    this.toolbar.show();
  }

  #named = (name) => this.chart.jobs.find((job) => job.name === name);
  #isAtStation = () => this.chart.live && station() !== null;

  #visit({ value, dataset: { operation } }) {
    this.select(value, operation ? Number(operation) : null);
    if (this.job) this.gantt.reveal(this.job.route.filter((bar) => !operation || bar.operation === Number(operation)));
  }

  #fitRoute() {
    this.open("schedule");
    this.gantt.reveal(this.job.route, { whole: true });
  }

  #showJob(operation = null) {
    const [before, name] = [this.job?.name, this.#isAtStation() ? null : address().get("job")];
    this.job = this.#named(name);
    showWhy(this, name);
    this.gantt.redraw();
    if (this.job?.name !== before || operation !== null) {
      announce("job-selected", { job: this.job?.name ?? null, operation });
    }
  }

  #render() {
    if (!this.chart) return;
    const [atStation, before] = [this.#isAtStation(), this.job?.name];
    byId("overview").hidden = atStation;
    byId("station").hidden = !atStation;
    showPanels(this);
    showClock(this);
    this.#showJob();
    if (atStation) return showStation(this);
    this.#colours.apply(this.chart);
    this.search.update();
    this.showView();
    drawTrend(this.chart);
    if (this.job && this.job.name !== before) this.gantt.reveal(this.job.route);
  }
}

const isForPage = (event) => !event.defaultPrevented && !document.querySelector("dialog[open]");

export const page = new Page();
