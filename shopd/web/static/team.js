// Who and what an operation has, in words.

/** Short phrases about an operation's bar on its machine. There are none for plain work. */
export function teamPhrases({ uses, unattended }) {
  const of = (kind) => uses.filter((use) => use.kind === kind);
  const latest = Math.max(...of("work").map((use) => use.start));
  const team = of("work").filter((use) => use.end > latest || use.start === latest);
  const earlier = of("work").filter((use) => !team.some(({ lane }) => lane === use.lane));
  return [
    team.length && `With ${names(team)}`,
    earlier.length && `Earlier with ${[...new Set(earlier.map((use) => use.lane.name))].join(", ")}`,
    unattended && `Unattended${of("start").length ? `, started by ${names(of("start"))}` : ""}`,
    of("setup").length && `Set up by ${names(of("setup"))}`,
  ].filter(Boolean);
}

function names(uses) {
  const counts = new Map();
  for (const { lane } of uses) counts.set(lane.name, (counts.get(lane.name) ?? 0) + 1);
  return [...counts].map(([name, count]) => (count > 1 ? `${count} × ${name}` : name)).join(", ");
}
