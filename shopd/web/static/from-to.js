// A stretch of time in words.

/** The end has a date only if it falls on another day. */
export function fromTo({ chart, moment }, start, end) {
  const isSameDay = chart.times.format("date", start) === chart.times.format("date", end);
  return `${moment(start)} – ${isSameDay ? chart.times.format("minute", end) : moment(end)}`;
}
