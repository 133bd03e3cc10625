// Changing the shop. Every action is one or more ordinary events.

import { ask, editToken, LONG_ANSWER_MS, Refusal, token } from "./daemon.js";
import { Dialog } from "./dialog.js";
import { element, line } from "./dom.js";
import { button, words } from "./form.js";
import { tellDone, tellRefusal } from "./notice.js";

const FORBIDDEN = 403;

export function howToEdit() {
  const code = (text) => element("code", {}, text);
  const ways = [code("shopd run --edit"), ", or set ", code("http.edit = true")];
  return line("quiet", "This page only reads. To act from it, start ", ...ways, ".");
}

/** Asks the user for the edit token, for as long as the daemon lacks it. */
export async function askAsEditor(path, body) {
  for (let isRetry = false; ; isRetry = true) {
    try {
      return await ask(path, body, { bearer: editToken.get() ?? token.get(), timeout: LONG_ANSWER_MS });
    } catch (refusal) {
      if (refusal.status !== FORBIDDEN || !refusal.message.includes("edit_token")) throw refusal;
      editToken.set(await askForToken(isRetry));
    }
  }
}

async function askForToken(isRetry) {
  const typed = await new Dialog({
    title: "This shop asks for its edit token",
    about: isRetry ? "That token was refused." : "The page keeps it until the tab is closed.",
    fields: { secret: words("Edit token", { type: "password", pattern: "\\s*[ -~]+\\s*", required: true }) },
    verb: "Go on",
  }).open(({ secret }) => secret);
  if (!typed) throw new Refusal("Nothing is changed without the edit token.", FORBIDDEN);
  return typed;
}

/** The shop takes all of the events or none. `done` is what to tell the user then. */
export async function send(events, done) {
  const { outcomes } = await askAsEditor("api/events?all_or_none=true", events);
  tellDone(done, [...new Set(outcomes.map(({ reason }) => reason).filter(Boolean))]);
}

/** It ignores clicks until `action()` is over, and tells of a refusal. */
export function actionButton(label, action, properties) {
  let isBusy = false;
  const act = async () => {
    if (isBusy) return;
    isBusy = true;
    await Promise.resolve().then(action).catch(tellRefusal);
    isBusy = false;
  };
  return button(label, act, properties);
}
