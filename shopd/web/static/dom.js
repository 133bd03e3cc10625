// Elements. Strings go in as text nodes and never as markup, since names come from events.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

export const text = (className, ...children) => element("span", { className }, ...children);
export const line = (className, ...children) => element("p", { className }, ...children);

/** Replaces only the children that differ, so that an update takes away no click, focus or selection. */
export function fill(parent, children) {
  const [wanted, focused] = [children.filter(Boolean), document.activeElement];
  wanted.forEach((child, index) => {
    const old = parent.children[index];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > wanted.length) parent.lastElementChild.remove();
  refocus(focused, parent);
}

/** If an update has replaced the element that had the focus, its equal gets it. */
export function refocus(focused, within) {
  if (!focused || focused.isConnected) return;
  [...within.querySelectorAll(focused.localName)].find((each) => each.isEqualNode(focused))?.focus();
}

export const announce = (name, detail) => document.dispatchEvent(new CustomEvent(name, { detail }));

/** A link that lights a job's route. */
export function jobButton(name) {
  return element("button", { className: "job", type: "button", value: name }, name);
}
