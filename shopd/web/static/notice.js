// What came of the last action. Good news goes by itself; a remark or a refusal stays until it is closed.

import { element, line } from "./dom.js";
import { button } from "./form.js";

const SHOWN_MS = 6000;
const MOST_REMARKS = 8;

const notice = element("div", { id: "notice", role: "status" });
let timer;

function show(tone, lines) {
  clearTimeout(timer);
  notice.className = tone;
  notice.replaceChildren(element("div", {}, ...lines), button("×", clear, { ariaLabel: "Dismiss" }));
}

function clear() {
  notice.replaceChildren();
}

export function tellDone(words, remarks) {
  const more = remarks.length - MOST_REMARKS;
  const shown = remarks.slice(0, MOST_REMARKS).map((remark) => line("", remark));
  show(remarks.length ? "warn" : "good", [line("strong", words), ...shown, more > 0 && line("", `and ${more} more`)]);
  if (!remarks.length) timer = setTimeout(clear, SHOWN_MS);
}

export function tellRefusal({ message }) {
  show("bad", [line("strong", "That did not work"), line("", message)]);
}

document.body.append(notice);
