import type { Order } from './logic';
import { orderNumbers } from './number';

const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?:(:\d\d)(\.\d{1,6})?)?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/;
const ZONED = /:[\d.]+[Z+-]/;

/** In microseconds: Postgres allows no time zone to be 16 hours from UTC. */
const WIDEST_OFFSET = 576e8;

/** The type that prints a moment in this form. */
export const momentType = (text: string): string =>
  ZONED.test(text) ? 'timestamptz' : text.includes(':') ? 'timestamp' : 'date';

/**
 * Microseconds since 1970, or NaN for all but ISO forms of the years 1 to 9999. As in Postgres, a `date`
 * ignores the time of day, and only a `timestamptz` heeds the offset.
 */
export function readMoment(text: string, type: string): number {
  const [, date, clock = '00:00', seconds = '', fraction = 0, hours, minutes = '00'] =
    MOMENT.exec(type === 'time' ? `2000-01-01T${text}` : text) ?? [];
  if (!date) return text === 'infinity' ? Infinity : text === '-infinity' ? -Infinity : NaN;
  if (type === 'date') return Date.parse(date) * 1e3;
  const zone = type === 'timestamptz' && hours ? `${hours}:${minutes}` : 'Z';
  return Date.parse(`${date}T${clock}${seconds}${zone}`) * 1e3 + +`${fraction}e6`;
}

/** Whether Postgres would read the text in the session's time zone, which we don't know. */
export const lacksZone = (text: string, type: string): boolean => type === 'timestamptz' && !ZONED.test(text);

/** Orders two dates, times or timestamps. */
export function orderMoments(a: string, b: string, type: string): Order {
  const order = orderNumbers(readMoment(a, type), readMoment(b, type));
  if (!(lacksZone(a, type) || lacksZone(b, type)) || Math.abs(order ?? 0) > WIDEST_OFFSET) return order;
}
