// The added shifts or people that would help most. That takes seconds to work out, so it does not follow every plan.

import { askInTurn } from "./daemon.js";
import { byId, element, fill, line } from "./dom.js";
import { actionButton, howToEdit, send } from "./edits.js";
import { button } from "./form.js";
import { page } from "./page.js";
import { seconds } from "./times.js";

const panel = byId("advice");
let [answer, refusal, isAsking] = [null, null, false];

const isStale = () => answer.wasActedOn || answer.revision < page.chart.revision;

export function showAdvice() {
  const suggestions = answer?.advice ?? [];
  fill(panel, [
    button("Refresh", fetchAdvice),
    element("div", { role: "status" }, state()),
    element("ol", {}, ...suggestions.map(suggestion)),
    suggestions.length > 0 && !page.chart.edit && howToEdit(),
  ]);
}

function state() {
  if (refusal) return line("bad", refusal.message);
  if (isAsking || !answer) return line("quiet", "Trying out added shifts and people…");
  if (isStale()) return line("warn", `The plan has changed since this advice of ${page.moment(seconds(answer.time))}.`);
  if (!answer.advice.length) return line("quiet", "No added shift or person would help.");
  return line("quiet", "Each gain is measured on its own.");
}

function suggestion(each) {
  const apply = async () => {
    await send(each.events, `Applied: ${each.text}`);
    answer.advice = answer.advice.filter(({ text }) => text !== each.text);
    answer.wasActedOn = true;
    showAdvice();
  };
  const cut = each.text.lastIndexOf(": ") + 2;
  const words = element("div", {}, line("", each.text.slice(0, cut)), line("strong good", each.text.slice(cut)));
  const properties = { ariaLabel: `Apply ${each.text}`, value: JSON.stringify(each.events) };
  return element("li", {}, words, page.chart.edit && actionButton("Apply", apply, properties));
}

async function fetchAdvice() {
  if (isAsking) return;
  [refusal, isAsking] = [null, true];
  showAdvice();
  await askInTurn("api/advice").then((latest) => (answer = latest), (caught) => (refusal = caught));
  isAsking = false;
  showAdvice();
}

new IntersectionObserver((changes) => {
  if (changes.at(-1).isIntersecting && (!answer || isStale())) fetchAdvice();
}).observe(panel);
