// A form in a modal dialog. Enter submits it, and Esc leaves it.

import { element, fill, line, refocus } from "./dom.js";
import { button, buttonRow, group } from "./form.js";

export class Dialog {
  /** For what the dialog has to say about its values. */
  output = element("div", { className: "output", role: "status" });
  #fields;
  #refusal = element("div", { role: "alert" });
  #dialog;

  /** A `grave` dialog opens with the focus on the way out. `extra` is a further button. */
  constructor({ title, about, fields = {}, verb, grave = false, extra }) {
    this.#fields = group(fields);
    this.confirm = element("button", { className: grave ? "primary grave" : "primary" }, verb);
    const leave = button("Close", () => this.#dialog.close(), { autofocus: grave });
    const heading = [element("h2", {}, title), about && line("quiet", about)];
    const buttons = buttonRow(extra, leave, this.confirm);
    this.form = element("form", {}, ...heading, this.#fields.element, this.output, this.#refusal, buttons);
    this.#dialog = element("dialog", { ariaLabel: title, onkeydown: (event) => event.stopPropagation() }, this.form);
  }

  get values() {
    return this.#fields.read();
  }

  /** Stays open until `submit(values)` succeeds, and gives its result; or undefined if it is left. */
  open(submit) {
    const opener = document.activeElement;
    return new Promise((resolve) => {
      this.form.onsubmit = (event) => {
        event.preventDefault();
        this.#attempt(async () => resolve(await submit(this.values)));
      };
      this.#dialog.onclose = () => {
        this.#dialog.remove();
        refocus(opener, document);
        resolve();
      };
      this.#fields.read();
      document.body.append(this.#dialog);
      this.#dialog.showModal();
    });
  }

  /** The button is not disabled meanwhile, as it would lose the focus. */
  async #attempt(work) {
    if (this.form.ariaBusy) return;
    this.form.ariaBusy = true;
    fill(this.#refusal, []);
    try {
      await work();
      this.#dialog.close();
    } catch (refusal) {
      fill(this.#refusal, [line("bad", refusal.message)]);
    }
    this.form.ariaBusy = null;
  }
}
