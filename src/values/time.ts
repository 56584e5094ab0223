// A "moment" is a date, time, timestamp or timestamptz.

import type { Order } from './logic';
import { orderNumbers } from './number';

/**
 * From `2024-05-01` up to `2024-05-01T10:30:15.123456+02:00`. Captures the date, `10:30`, `:15`, `.123456`, and the
 * offset's `+02` and `00`.
 */
const ISO_MOMENT =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,6})?)?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/;

/** A time of day with a zone after it: the `:15Z` of `10:30:15Z`, or the `:30+` of `10:30+02`. */
const TIME_WITH_ZONE = /:[\d.]+[Z+-]/;

/** 16 hours in microseconds. Postgres allows no time zone to be that far from UTC. */
const WIDEST_OFFSET = 57_600_000_000;
const MICROSECONDS_PER_MILLISECOND = 1000;

/** The type that Postgres prints in this form. */
export function momentType(text: string): string {
  if (TIME_WITH_ZONE.test(text)) return 'timestamptz';
  return text.includes(':') ? 'timestamp' : 'date';
}

/**
 * Microseconds since 1970. Gives NaN unless the text is an infinity, or in ISO form with a four-digit year. As in
 * Postgres, a `date` ignores the time of day, and only a `timestamptz` heeds the offset.
 */
export function readMoment(text: string, type: string): number {
  if (text === 'infinity') return Infinity;
  if (text === '-infinity') return -Infinity;
  // Times of day are compared by putting them all on one day.
  const timestamp = type === 'time' ? `2000-01-01T${text}` : text;
  const [, date, clock = '00:00', seconds = '', fraction = '0', offsetHours, offsetMinutes = '00'] =
    ISO_MOMENT.exec(timestamp) ?? [];
  if (!date) return NaN;
  if (type === 'date') return Date.parse(date) * MICROSECONDS_PER_MILLISECOND;

  const zone = type === 'timestamptz' && offsetHours ? `${offsetHours}:${offsetMinutes}` : 'Z';
  const milliseconds = Date.parse(`${date}T${clock}${seconds}${zone}`);
  // Parsing `.000123e6` gives a whole number, where multiplying by a million may not.
  const microseconds = Number(`${fraction}e6`);
  return milliseconds * MICROSECONDS_PER_MILLISECOND + microseconds;
}

/** Whether Postgres would read the text in the session's time zone, which we don't know. */
export const lacksZone = (text: string, type: string): boolean =>
  type === 'timestamptz' && !TIME_WITH_ZONE.test(text);

/** Orders two dates, times or timestamps. */
export function orderMoments(a: string, b: string, type: string): Order {
  const difference = orderNumbers(readMoment(a, type), readMoment(b, type));
  if (difference === undefined) return undefined;
  if (!lacksZone(a, type) && !lacksZone(b, type)) return difference;
  // Moments this far apart have the same order in every time zone.
  return Math.abs(difference) > WIDEST_OFFSET ? difference : undefined;
}
