// The key to the chart. It names only what the chart has.

import { byId, element, fill } from "./dom.js";

const MOST_COLOURS = 24;

/** `colours` are pairs of a name and its colour. */
export function showLegend(chart, colours) {
  const more = colours.length - MOST_COLOURS;
  const swatches = colours.slice(0, MOST_COLOURS).map(swatch);
  fill(byId("hues"), [...swatches, more > 0 && element("li", {}, `and ${more} more`)]);
  const present = marksIn(chart);
  for (const entry of byId("marks").children) entry.hidden = !present.has(entry.className);
}

function swatch([name, colour]) {
  const entry = element("li", {}, name);
  entry.style.setProperty("--swatch", colour);
  return entry;
}

function marksIn({ lanes }) {
  const marks = new Set();
  for (const lane of lanes) {
    for (const [, , kind] of lane.closed) marks.add(kind === "holiday" ? "shift" : kind);
    for (const bar of lane.bars) {
      marks.add(bar.state).add(bar.kind);
      if (bar.pinned) marks.add("pinned");
      if (bar.setup !== null) marks.add("setup");
      if (bar.end > (bar.job.due ?? Infinity)) marks.add("overdue");
    }
  }
  return marks;
}
