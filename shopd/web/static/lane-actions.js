// Actions on a machine, person or tool: down and back, maintenance and leave, overtime and shifts.

import { closureName } from "./chart.js";
import { ask } from "./daemon.js";
import { choice, number, only, time, words } from "./form.js";
import { fromTo } from "./from-to.js";
import { page } from "./page.js";
import { propose } from "./proposals.js";
import { HOUR, seconds } from "./times.js";

const MOST_SHIFTS = 20;
const [STOP_HOURS, OVERTIME_HOURS] = [4, 2];
const ESTIMATES = [
  ["Not known", undefined],
  ["In 30 minutes", HOUR / 2],
  ["In an hour", HOUR],
  ...[2, 4, 8, 24].map((hours) => [`In ${hours} hours`, hours * HOUR]),
  ["At a given time…", null],
];

export const isPerson = (lane) => lane.kind === "resource" && !lane.tool;
/** The field by which an event names it. */
export const subjectOf = (lane) => ({ [lane.kind]: lane.name });

export function units() {
  return only(({ lane }) => lane?.units > 1, number("Units", { value: 1, min: 1, step: 1, required: true }));
}

function laneChoice(lanes) {
  const label = page.chart.resources.length ? "Machine, person or tool" : "Machine";
  return choice(label, () => lanes.map((lane) => [lane.name, lane]));
}

function period(start, hours) {
  const required = true;
  return { start: time("From", start, { required }), end: time("Until", start + hours * HOUR, { required }) };
}

const nextHour = () => Math.ceil(page.now / HOUR) * HOUR;
const between = (start, end) => fromTo(page, start, end);

export function markDown(lanes = page.chart.lanes) {
  return propose({
    title: "Breakdown or absence",
    fields: {
      lane: laneChoice(lanes),
      count: units(),
      away: choice("Expected back", () => ESTIMATES),
      back: only(({ away }) => away === null, time("Back at", nextHour(), { required: true })),
      reason: words("Reason"),
    },
    verb: "Mark down",
    event: ({ lane, count, away, back, reason }) => {
      const estimate = away ? Math.round(page.now + away) : back;
      return { type: `${lane.kind}_down`, ...subjectOf(lane), count, expected_up: estimate, reason };
    },
    done: ({ lane }) => `${lane.name} is ${isPerson(lane) ? "absent" : "down"}`,
  });
}

export function markBack(lanes = page.chart.lanes) {
  return propose({
    title: "Back at work",
    fields: { lane: laneChoice(lanes.filter((lane) => lane.down)), count: units() },
    verb: "Mark back",
    event: ({ lane, count }) => ({ type: `${lane.kind}_up`, ...subjectOf(lane), count }),
    done: ({ lane }) => `${lane.name} is back`,
  });
}

export function planMaintenance() {
  return propose({
    title: "Plan maintenance or leave",
    fields: { lane: laneChoice(page.chart.lanes), ...period(nextHour(), STOP_HOURS) },
    verb: "Plan it",
    event: ({ lane, start, end }) => ({ type: "maintenance_planned", ...subjectOf(lane), start, end }),
    done: ({ lane, start, end }) => `${closureName(lane, "maintenance")} for ${lane.name}, ${between(start, end)}`,
  });
}

export async function cancelMaintenance() {
  const comingFor = await comingPeriods("maintenance");
  const stops = page.chart.lanes.flatMap((lane) =>
    comingFor(lane).map(([start, end]) => [`${lane.name}, ${between(start, end)}`, { ...subjectOf(lane), start }]),
  );
  if (!stops.length) throw new Error("No maintenance or leave is planned.");
  return propose({
    title: "Cancel maintenance or leave",
    fields: { stop: choice("Which", () => stops) },
    verb: "Cancel it",
    event: ({ stop }) => ({ type: "maintenance_cancelled", ...stop }),
    done: ({ stop }) => `The stop of ${stop.machine ?? stop.resource} is cancelled`,
  });
}

export function addOvertime() {
  return propose({
    title: "Add overtime",
    about: "A machine that needs people needs overtime for them too.",
    fields: { lane: laneChoice(page.chart.lanes), ...period(nextHour(), OVERTIME_HOURS) },
    verb: "Add it",
    event: ({ lane, start, end }) => ({ type: "shift_added", ...subjectOf(lane), start, end }),
    done: ({ lane, start, end }) => `Overtime for ${lane.name}, ${between(start, end)}`,
  });
}

export async function cancelShift() {
  const addedFor = await comingPeriods("shifts_added");
  return propose({
    title: "Cancel a shift",
    fields: {
      lane: laneChoice(page.chart.lanes),
      shift: choice("Shift", ({ lane }) => [...shifts(lane, addedFor(lane)), ["Another…", null]]),
      start: only(({ shift }) => shift === null, time("Its start", null, { required: true })),
    },
    verb: "Cancel it",
    event: ({ lane, shift, start }) => ({ type: "shift_cancelled", ...subjectOf(lane), start: shift ?? start }),
    done: ({ lane, shift, start }) => `${lane.name} has no shift from ${page.moment(shift ?? start)}`,
  });
}

/** Options for its overtime, and for the next shifts that follow a break. */
function shifts(lane, added) {
  const starts = lane.closed.filter(([, end, kind]) => kind === "shift" && end > page.now).map(([, end]) => end);
  const usual = starts.filter((start) => !added.some(([other]) => other === start)).slice(0, MOST_SHIFTS);
  return [
    ...added.map(([start, end]) => [`Overtime, ${between(start, end)}`, start]),
    ...usual.map((start) => [`From ${page.moment(start)}`, start]),
  ];
}

/** A function from a lane to its periods of this kind that are not over, each as start and end. */
async function comingPeriods(field) {
  const state = await ask("api/state");
  return ({ kind, name }) => {
    const periods = state[`${kind}s`].find((each) => each[kind] === name)[field] ?? [];
    return periods.map(({ start, end }) => [seconds(start), seconds(end)]).filter(([, end]) => end > page.now);
  };
}
