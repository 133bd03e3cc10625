// An order list that is chosen, or dropped on the page: what syncing it would change, and doing so.

import { element, line } from "./dom.js";
import { askAsEditor, howToEdit } from "./edits.js";
import { flag } from "./form.js";
import { tellRefusal } from "./notice.js";
import { page } from "./page.js";
import { proposeWithPreview } from "./proposals.js";

const MOST_LINES = 200;
const OPEN_UP_TO = 20;
const TITLES = { Missing: "Missing, and left open unless you tick the box above" };

export function chooseOrderList() {
  const picker = element("input", { type: "file", onchange: () => sync(picker.files[0]) });
  picker.click();
}

function sync(file) {
  return proposeWithPreview({
    title: `Sync ${file.name}`,
    fields: { cancel_missing: flag("Cancel the open jobs that it lacks") },
    verb: "Apply",
    foresee: async (values) => {
      const answer = await askAsEditor(`api/sync?${new URLSearchParams({ name: file.name, ...values })}`, file);
      return { lines: describe(answer), events: answer.events };
    },
    done: () => `${file.name} is synced`,
  });
}

function describe({ differences, left_out: unread, notes, events }) {
  return [
    !events.length && line("strong", "There is nothing to change."),
    unread.length > 0 && topic("Could not be read, and left alone", unread, "bad"),
    ...Object.entries(differences).map(([name, lines]) => topic(TITLES[name] ?? name, lines, "strong")),
    ...Object.entries(notes).map(([name, lines]) => lines.length > 0 && topic(name, lines, "quiet", false)),
  ];
}

function topic(name, lines, className, open = lines.length <= OPEN_UP_TO) {
  const more = lines.length - MOST_LINES;
  const items = [...lines.slice(0, MOST_LINES), ...(more > 0 ? [`and ${more} more`] : [])];
  const list = element("ul", {}, ...items.map((words) => element("li", {}, words)));
  const summary = element("summary", { className }, open ? name : `${name} (${lines.length})`);
  return element("details", { open }, summary, list);
}

/** Without this, the browser would leave the page for the file. */
function onFileDrag(type, handle) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    handle?.(event.dataTransfer.files);
  });
}

onFileDrag("dragover");
onFileDrag("dragleave");
onFileDrag("drop", (files) => {
  if (!page.chart?.edit) tellRefusal({ message: howToEdit().textContent });
  else if (files.length > 1) tellRefusal({ message: "Drop one file at a time." });
  else sync(files[0]);
});
