// Between Unix seconds and the text of a date-and-time field, which is in the shop's zone whatever the browser's is.

import { DAY } from "./times.js";

const NUMERIC = { year: "numeric", month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit" };

/** Such as 2026-05-04T09:30. */
export function toWallClock(time, timeZone) {
  const parts = new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...NUMERIC }).formatToParts(time * 1000);
  const { year, month, day, hour, minute } = Object.fromEntries(parts.map(({ type, value }) => [type, value]));
  return `${year}-${month}-${day}T${hour}:${minute}`;
}

/** A time that the clocks skip counts as an hour later, and one that they repeat as the first. */
export function fromWallClock(text, timeZone) {
  const asUtc = (wall) => Date.parse(`${wall}Z`) / 1000;
  const withOffsetAt = (time) => asUtc(text) - (asUtc(toWallClock(time, timeZone)) - time);
  const readings = [asUtc(text) - DAY, asUtc(text) + DAY].map(withOffsetAt);
  return readings.find((time) => toWallClock(time, timeZone) === text) ?? readings[0];
}
