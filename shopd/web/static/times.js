// Times as the shop reads them: in its own zone, or as the plain numbers of a solved instance.

export const MINUTE = 60;
export const HOUR = 3600;
export const DAY = 86400;
export const WEEK = 7 * DAY;
const FIRST_MONDAY = 4 * DAY;

const STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count, count * MINUTE]),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 28, 91, 364].map((count) => count * DAY),
].sort((a, b) => a - b);

export const seconds = (rfc3339) => Date.parse(rfc3339) / 1000;

const zones = new Map();

export function timesOf({ relative, timezone }) {
  if (relative) return new PlainTimes();
  if (!zones.has(timezone)) zones.set(timezone, new ShopTimes(timezone));
  return zones.get(timezone);
}

/** The least of 1, 2, 5, 10, 20 and so on that is not below `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}

export function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

class PlainTimes {
  span = (units) => Math.round(units).toLocaleString("en");
  moment = this.span;
  hours = this.span;
  step = roundStep;

  ticks(from, to, least) {
    return multiples(this.step(least), Math.max(from, 0), to).map((time) => ({ time, label: this.span(time) }));
  }
}

class ShopTimes {
  #formats;

  /** A browser may be older than the zone's name. It then shows UTC, and says so. */
  constructor(zone) {
    const format = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: this.zone, hourCycle: "h23", ...options });
    try {
      this.zone = zone;
      format();
    } catch {
      this.zone = "UTC";
    }
    this.#formats = {
      second: format({ timeStyle: "medium" }),
      minute: format({ timeStyle: "short" }),
      day: format({ weekday: "short", day: "numeric", month: "short" }),
      weekday: format({ weekday: "short" }),
      date: format({ day: "numeric", month: "short", year: "numeric" }),
      offset: format({ timeZoneName: "longOffset" }),
    };
  }

  format(kind, time) {
    return this.#formats[kind].format(time * 1000);
  }

  /** With as much of the date as tells it from `now`, or else with all of it. */
  moment(time, now) {
    const [date, clock] = [this.format("date", time), this.format("minute", time)];
    if (now === undefined || Math.abs(time - now) > 180 * DAY) return `${date} ${clock}`;
    return date === this.format("date", now) ? clock : `${this.format("day", time)} ${clock}`;
  }

  /** In the two units that matter, as the daemon's own texts have it. */
  span(length) {
    const minutes = Math.round(length / MINUTE);
    const hours = Math.round(length / HOUR);
    if (length < MINUTE) return `${Math.round(length)} s`;
    if (minutes < 60) return `${minutes} min`;
    if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
    return `${Math.floor(hours / 24)} d ${hours % 24} h`;
  }

  /** Working time is never told in days, which could be those of any calendar. */
  hours(length) {
    return length < 47 * HOUR ? this.span(length) : `${Math.round(length / HOUR)} h`;
  }

  timeOfDay(time) {
    return (time + this.#offset(time)) % DAY;
  }

  /** Start and end of the period that holds the time, if the wall clock is cut into such lengths from `origin`. */
  period(time, length, origin = 0) {
    const offset = this.#offset(time);
    const wall = origin + Math.floor((time + offset - origin) / length) * length;
    return [wall, wall + length].map((each) => each - (length > HOUR ? this.#offset(each - offset) : offset));
  }

  week(time) {
    return this.period(time, WEEK, FIRST_MONDAY);
  }

  step(least) {
    return STEPS.find((each) => each >= least) ?? roundStep(least / (364 * DAY)) * 364 * DAY;
  }

  /** Round times on the shop's wall clock, at least `least` seconds apart. Midnight shows its date. */
  ticks(from, to, least) {
    const step = this.step(least);
    const offset = this.#offset(from);
    return multiples(step, from + offset, to + offset + HOUR).map((wall) => {
      const time = wall - (step > HOUR ? this.#offset(wall - offset) : offset);
      const major = this.timeOfDay(time) === 0;
      const kind = step > 14 * DAY ? "date" : major ? "day" : step < MINUTE ? "second" : "minute";
      return { time, major, label: this.format(kind, time) };
    });
  }

  #offset(time) {
    const [, sign, hours = 0, minutes = 0] = this.format("offset", time).match(/GMT(?:(\D)(\d+):(\d+))?/);
    return (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE);
  }
}
