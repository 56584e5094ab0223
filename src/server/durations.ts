import { inputError } from '../errors/error';

const YEAR = 365 * 24 * 3600 * 1000;

/** Checks an option in milliseconds. Everything in Redis must expire, so `Infinity` means `longest`. */
export function duration(name: string, value: unknown, longest = YEAR): number {
  if (typeof value === 'number' && value >= 0) return Math.min(Math.ceil(value), longest);
  throw inputError(`\`${name}\` is ${String(value)}. Give a number of milliseconds, 0 or more.`);
}
