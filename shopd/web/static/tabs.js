// A row of tabs, each of which shows the panel that its `aria-controls` names.

import { byId } from "./dom.js";

const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export class Tabs {
  #tabs;

  /** `chosen` is called with the id of the panel that the user asks for. */
  constructor(list, chosen = (id) => this.show(id)) {
    this.#tabs = [...list.querySelectorAll("[role=tab]")];
    for (const tab of this.#tabs) {
      tab.onclick = () => chosen(panelOf(tab));
      tab.onkeydown = ({ key }) => key in STEPS && this.#step(tab, STEPS[key]);
    }
    this.show();
  }

  /** Without a panel of this id, it shows the first. */
  show(id) {
    const shown = this.#tabs.find((tab) => panelOf(tab) === id) ?? this.#tabs[0];
    for (const tab of this.#tabs) {
      Object.assign(tab, { ariaSelected: tab === shown, tabIndex: tab === shown ? 0 : -1 });
      byId(panelOf(tab)).hidden = tab !== shown;
    }
    this.shown = panelOf(shown);
  }

  #step(from, by) {
    const offered = this.#tabs.filter((tab) => tab.offsetParent);
    const next = offered.at((offered.indexOf(from) + by) % offered.length);
    next.focus();
    next.click();
  }
}

const panelOf = (tab) => tab.getAttribute("aria-controls");
