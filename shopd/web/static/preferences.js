// Choices that outlast a reload, unless the browser forbids storage.

/** The remembered one of `choices`, or else `usual`. */
export function recall(name, choices, usual) {
  try {
    return choices.find((choice) => choice === localStorage.getItem(`shopd-${name}`)) ?? usual;
  } catch {
    return usual;
  }
}

export function remember(name, choice) {
  try {
    localStorage.setItem(`shopd-${name}`, choice);
  } catch {
    // It then lasts as long as the page.
  }
}
