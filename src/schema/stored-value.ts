import type { ValueType } from '../values';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

export function asInteger(given: unknown): number | undefined {
  const isPlain = typeof given !== 'object' && /^(0|-?[1-9]\d*)$/.test(String(given));
  return isPlain && Number.isSafeInteger(Number(given)) ? Number(given) : undefined;
}

/**
 * A value of a known type as PostgREST would return it: 7, for the integer `'7'`. There is none if that is not certain,
 * or if two values of the type may be equal though they look different, as in a `citext`.
 */
export function asStored({ type, array, labels, collation }: ValueType, given: unknown): unknown {
  if (array) return undefined;
  if (/^int[248]$/.test(type)) return asInteger(given);
  if (type === 'bool') return [true, false].find((value) => value === given || `${value}` === given);
  // PostgREST cuts a filter's value off at a NUL.
  if (typeof given !== 'string' || given.includes('\0')) return undefined;
  if (type === 'uuid') return UUID.test(given) ? given.toLowerCase() : undefined;
  if (type === 'date') return /^\d{4}-\d\d-\d\d$/.test(given) ? given : undefined;
  if (type === 'enum') return labels?.includes(given) ? given : undefined;
  // A `varchar(n)` drops the spaces past its length, and a `char(n)` that the value came from is padded with them.
  const isText = (type === 'text' || type === 'varchar') && !given.endsWith(' ');
  return isText && collation !== 'nondeterministic' ? given : undefined;
}

/** A value of an unknown type, if it has only one spelling under any type that it could have. */
export function asUnambiguous(given: unknown): unknown {
  const isLowerCaseUuid = typeof given === 'string' && UUID.test(given) && given === given.toLowerCase();
  return isLowerCaseUuid || Number.isSafeInteger(given) || typeof given === 'boolean' ? given : undefined;
}
