import type { Order } from './logic';
import { orderNumbers } from './number';

const MOMENT =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,6})?)?(Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/;
const ZONED = /:.*[Z+-]/;

/** In microseconds. No time zone is a whole day from UTC, nor even 16 hours. */
export const DAY = 864e8;
const WIDEST_OFFSET = 576e8;

/** The type that prints a moment in this form. */
export const momentType = (text: string): string =>
  ZONED.test(text) ? 'timestamptz' : text.includes(':') ? 'timestamp' : 'date';

/**
 * Microseconds since 1970, or NaN for all but ISO forms of the years 1 to 9999. As in Postgres, a `date`
 * ignores the time of day, and only a `timestamptz` heeds the offset.
 */
export function readMoment(text: string, type: string): number {
  const [, date, clock = '00:00', seconds = '', fraction = 0, , sign, hours = 0, minutes = 0] =
    MOMENT.exec(type === 'time' ? `1970-01-01T${text}` : text) ?? [];
  if (!date) return text === 'infinity' ? Infinity : text === '-infinity' ? -Infinity : NaN;
  if (type === 'date') return Date.parse(date) * 1e3;
  const offset = type === 'timestamptz' ? (+hours * 60 + +minutes) * (sign === '-' ? -6e4 : 6e4) : 0;
  return (Date.parse(`${date}T${clock}${seconds}Z`) - offset) * 1e3 + Math.round(+fraction * 1e6);
}

/** Whether Postgres would read the text in the session's time zone, which we don't know. */
export const lacksZone = (text: string, type: string): boolean => type === 'timestamptz' && !ZONED.test(text);

/** Orders two dates, times or timestamps. */
export function orderMoments(a: string, b: string, type: string): Order {
  const order = orderNumbers(readMoment(a, type), readMoment(b, type));
  const doubt = lacksZone(a, type) || lacksZone(b, type) ? WIDEST_OFFSET : 0;
  return Math.abs(order ?? NaN) >= doubt ? order : undefined;
}
