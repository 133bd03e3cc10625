// What a bar's colour stands for: its job, its family or its job's lateness.

import { isAtRisk, isLate } from "./chart.js";
import { byId } from "./dom.js";
import { showLegend } from "./legend.js";
import { recall, remember } from "./preferences.js";

const HUES = [212, 158, 268, 42, 188, 318, 96, 236, 24, 172, 290, 66];
/** The first are the furthest apart. */
const FAMILY_HUES = [212, 42, 150, 318, 14, 184, 268, 84, 344, 236, 60, 120];
const LATENESS = { Late: 2, "At risk": 42, "On time": 205, "No due date": null };
const TONES = { finished: [24, 36], abandoned: [10, 20], running: [85, 72], paused: [30, 52], planned: [52, 63] };

/** A hue of null is grey. */
export const colourOf = (hue, tone) => `hsl(${hue ?? 212} ${hue === null ? 6 : TONES[tone][0]}% ${TONES[tone][1]}%)`;

export class Colours {
  #choice = byId("colour-by");
  /** A family keeps its hue for as long as the page is open. */
  #families = new Map();

  constructor(changed) {
    this.#choice.value = recall("colours", [...this.#choice.options].map(({ value }) => value), "job");
    this.#choice.onchange = () => {
      remember("colours", this.#choice.value);
      changed();
    };
  }

  /** Gives each bar its `hue`, and shows the legend. */
  apply(chart) {
    const { bars, relative } = chart;
    const by = relative ? "job" : this.#choice.value;
    const legend = by === "family" ? this.#familyHues(bars) : by === "job" ? [] : Object.entries(LATENESS);
    const hueOf = {
      job: (bar) => hueOfName(bar.job.name),
      family: (bar) => this.#families.get(bar.family) ?? null,
      lateness: (bar) => LATENESS[lateness(bar.job)],
    }[by];
    for (const bar of bars) bar.hue = hueOf(bar);
    showLegend(chart, legend.map(([name, hue]) => [name, colourOf(hue, "planned")]));
  }

  #familyHues(bars) {
    const found = new Set(bars.map((bar) => bar.family));
    const names = [...found].filter(Boolean).sort(new Intl.Collator("en", { numeric: true }).compare);
    for (const name of names.filter((each) => !this.#families.has(each))) {
      this.#families.set(name, FAMILY_HUES[this.#families.size % FAMILY_HUES.length]);
    }
    const hues = names.map((name) => [name, this.#families.get(name)]);
    return found.has(undefined) ? [...hues, ["No family", null]] : hues;
  }
}

function lateness(job) {
  if (job.due === null || job.held) return "No due date";
  return isLate(job) ? "Late" : isAtRisk(job) ? "At risk" : "On time";
}

/** By name, so that a job keeps its colour from plan to plan. Names that count up get neighbouring places in HUES. */
function hueOfName(name) {
  let hash = 0;
  for (const letter of name) hash = (hash * 10 + letter.codePointAt(0)) % HUES.length;
  return HUES[hash];
}
