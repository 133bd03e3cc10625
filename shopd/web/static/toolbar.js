// The buttons that choose the time in sight.

import { byId } from "./dom.js";
import { ZOOM_STEP } from "./gestures.js";

export class Toolbar {
  #ranges = [...byId("ranges").querySelectorAll("[value]")];
  #page;

  constructor(page) {
    this.#page = page;
    const { gantt } = page;
    for (const button of this.#ranges) button.onclick = () => this.choose(button.value);
    byId("previous").onclick = () => this.step(-1);
    byId("next").onclick = () => this.step(1);
    byId("follow").onclick = () => this.follow();
    byId("fit").onclick = () => gantt.move((view) => view.reset("all"));
    byId("zoom-in").onclick = () => gantt.move((view) => view.zoom(ZOOM_STEP));
    byId("zoom-out").onclick = () => gantt.move((view) => view.zoom(1 / ZOOM_STEP));
    byId("gantt").addEventListener("keydown", (event) => this.#press(event));
  }

  choose(range) {
    this.#change((period) => period.choose(range));
  }

  step(by) {
    this.#change((period) => period.step(by));
  }

  follow() {
    this.#change((period) => (period.anchor = null));
  }

  show() {
    const { chart, period } = this.#page;
    const mode = this.#mode();
    for (const button of this.#ranges) button.ariaPressed = mode === "period" && button.value === period.range;
    byId("fit").ariaPressed = mode === "all";
    byId("follow").ariaPressed = mode === "period" && period.anchor === null;
    const title = chart.relative ? "" : mode === "period" ? this.#periodTitle() : this.#windowTitle();
    if (byId("period").textContent !== title) byId("period").textContent = title;
  }

  #periodTitle() {
    const { chart, period } = this.#page;
    return period.title(chart) + (period.isAhead ? ` · the next ${period.range} with work` : "");
  }

  #windowTitle() {
    const { chart, gantt: { view } } = this.#page;
    const ends = view.mode === "all" ? [chart.first, chart.last] : [view.from, view.to];
    return [...new Set(ends.map((time) => chart.times.format("day", time)))].join(" to ");
  }

  /** Only the chart can leave the period. */
  #mode() {
    return byId("schedule").hidden ? "period" : this.#page.gantt.view.mode;
  }

  /** A chart that was moved by hand goes on from where it is. */
  #change(change) {
    const { chart, now, period, gantt } = this.#page;
    if (this.#mode() !== "period") {
      const { from, to } = gantt.view;
      period.anchor = from <= (chart.live ? now : chart.first) && (!chart.live || now <= to) ? null : (from + to) / 2;
      period.settle(chart, now);
    }
    change(period);
    gantt.move((view) => view.reset("period"));
    this.#page.showView();
  }

  #press(event) {
    const action = {
      s: () => this.choose("shift"),
      d: () => this.choose("day"),
      w: () => this.choose("week"),
      n: () => this.follow(),
      PageUp: () => this.step(-1),
      PageDown: () => this.step(1),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey || this.#page.chart.relative) return;
    event.preventDefault();
    action();
  }
}
