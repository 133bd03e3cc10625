// What the page shows is in its address, such as #view=job-list&job=WO-7.

export const address = () => new URLSearchParams(location.hash.slice(1));

/** A field without a value is taken out. With `replace`, the browser's history gets no new entry. */
export function setAddress(fields, { replace = false } = {}) {
  const wanted = address();
  for (const [name, value] of Object.entries(fields)) {
    if (value) wanted.set(name, value);
    else wanted.delete(name);
  }
  if (`${wanted}` !== `${address()}`) history[replace ? "replaceState" : "pushState"](null, "", `#${wanted}`);
}
