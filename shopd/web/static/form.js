// Forms. A field has an `element` and a `read()`; one that depends on those before it also has `update(values)`.

import { element, fill, text } from "./dom.js";
import { page } from "./page.js";
import { fromWallClock, toWallClock } from "./wall-clock.js";

const YEARS = { min: "2000-01-01T00:00", max: "2999-12-31T23:59" };

let lastId = 0;

/** Fields by name, as one field. A field that is empty or hidden reads as undefined, which JSON leaves out. */
export function group(fields) {
  const named = Object.entries(fields);
  for (const [name, { control }] of named) if (control) control.name = name;
  const read = () => {
    const values = {};
    for (const [name, field] of named) {
      field.update?.(values);
      values[name] = field.read();
    }
    return values;
  };
  const parts = named.map(([, field]) => field.element);
  return { element: element("div", { className: "fields", onchange: read }, ...parts), read };
}

/** A field that is there only while `applies(values)`. */
export function only(applies, field) {
  const frame = element("fieldset", {}, field.element);
  const update = (values) => {
    frame.disabled = !applies(values);
    if (!frame.disabled) field.update?.(values);
  };
  return { ...field, element: frame, update, read: () => (frame.disabled ? undefined : field.read()) };
}

function labelled(words, control, read, hint = control.required ? "" : "optional") {
  control.id = `field-${++lastId}`;
  const label = element("div", {}, element("label", { htmlFor: control.id }, words), hint && text("quiet", ` ${hint}`));
  return { element: element("div", { className: `field ${control.type}` }, label, control), control, read };
}

/** `offer(values)` gives pairs of words and value. What the user has picked stays so for as long as it is offered. */
export function choice(label, offer, first) {
  let [options, picked] = [[], null];
  const select = element("select", { required: true, oninput: () => (picked = select.value) });
  const update = (values) => {
    options = offer(values);
    fill(select, options.map(([words, value]) => new Option(words, typeof value === "string" ? value : words)));
    if (select.value === picked) return;
    const isWanted = ([, value], place) => (picked === null ? value === first : select[place].value === picked);
    const place = Math.max(options.findIndex(isWanted), 0);
    if (select.selectedIndex !== place) select.selectedIndex = place;
  };
  return { ...labelled(label, select, () => options[select.selectedIndex]?.[1]), update };
}

export function words(label, properties) {
  const input = element("input", { autocomplete: "off", ...properties });
  return labelled(label, input, () => input.value.trim() || undefined);
}

export function number(label, properties) {
  const input = element("input", { type: "number", min: 0, step: "any", ...properties });
  return labelled(label, input, () => (input.value ? input.valueAsNumber : undefined));
}

/** In Unix seconds. A time that is left as it was keeps its seconds. */
export function time(label, seconds, { required = false } = {}) {
  const { zone } = page.chart.times;
  const first = seconds == null ? "" : toWallClock(seconds, zone);
  const input = element("input", { type: "datetime-local", value: first, required, ...YEARS });
  const read = () => {
    if (!input.value || !input.validity.valid) return undefined;
    return input.value === first ? seconds : fromWallClock(input.value, zone);
  };
  return labelled(label, input, read, required ? zone : `${zone}, optional`);
}

export function flag(label) {
  const input = element("input", { type: "checkbox" });
  return labelled(label, input, () => input.checked, "");
}

/** One or more rows of the fields that `makeRow()` gives. */
export function rows(noun, makeRow) {
  const [list, groups] = [element("ol", {}), new Set()];
  const add = () => {
    const row = group(makeRow());
    const remove = () => {
      if (groups.size === 1) return;
      groups.delete(row);
      item.remove();
      more.focus();
    };
    const item = element("li", {}, row.element, button("×", remove, { ariaLabel: `Remove the ${noun}` }));
    groups.add(row);
    list.append(item);
    row.read();
  };
  const more = button(`Add a ${noun}`, add);
  add();
  const read = () => [...groups].map((row) => row.read());
  return { element: element("div", { className: "rows" }, list, more), read };
}

/** `fill` keeps a button that looks the same, so its words or `value` must tell all that `onclick` depends on. */
export function button(label, onclick, properties) {
  return element("button", { type: "button", onclick, ...properties }, label);
}

export const buttonRow = (...buttons) => element("div", { className: "button-row" }, ...buttons);
