// The dialogs that change the shop: some fields, what they would do, and a button that makes it so.

import { Dialog } from "./dialog.js";
import { fill, line } from "./dom.js";
import { send } from "./edits.js";
import { forecast, working } from "./forecast.js";
import { button } from "./form.js";

/** `event(values)` is what it sends, and `done(values)` what it then says. Its effect is shown on request. */
export function propose({ event, done, ...look }) {
  const showEffect = () => dialog.form.reportValidity() && preview.show();
  const dialog = new Dialog({ ...look, extra: button("Show the effect", showEffect) });
  const preview = new Preview(dialog, (values) => forecast([event(values)]));
  dialog.form.oninput = () => preview.clear();
  return dialog.open((values) => send([event(values)], done(values)));
}

/** `foresee(values)` gives `lines` and `events`. The events cannot be sent before the lines have been shown. */
export function proposeWithPreview({ foresee, done, ...look }) {
  const dialog = new Dialog(look);
  const preview = new Preview(dialog, foresee);
  const update = async () => {
    dialog.confirm.disabled = true;
    preview.clear();
    if (dialog.form.checkValidity()) await preview.show();
    dialog.confirm.disabled = !preview.events.length;
  };
  const closed = dialog.open((values) => send(preview.events, done(values)));
  dialog.form.onchange = update;
  update();
  return closed;
}

/** It asks one question at a time, and shows only the answer about the latest values. */
class Preview {
  events = [];
  #dialog;
  #foresee;
  #wanted = null;
  #turn = Promise.resolve();

  constructor(dialog, foresee) {
    this.#dialog = dialog;
    this.#foresee = foresee;
  }

  clear() {
    this.#present(null, { lines: [] });
  }

  show() {
    const { values } = this.#dialog;
    this.#present(values, { lines: [working()] });
    return (this.#turn = this.#turn.then(() => values === this.#wanted && this.#ask(values)));
  }

  async #ask(values) {
    const answer = await this.#foresee(values).catch((refusal) => ({ lines: [line("bad", refusal.message)] }));
    if (values === this.#wanted) this.#present(values, answer);
  }

  #present(values, { lines, events = [] }) {
    this.#wanted = values;
    this.events = events;
    fill(this.#dialog.output, lines);
  }
}
