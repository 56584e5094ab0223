/** Deep equality of JSON values. The order of an object's keys doesn't count. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isContainer(a) || !isContainer(b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const keys = Object.keys(a);
  if (keys.length !== Object.keys(b).length) return false;
  return keys.every((key) => hasKey(b, key) && same(a[key], b[key]));
}

/** Whether a JSON value is an array or an object. */
export const isContainer = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** Ignores inherited properties, since JSON may use keys such as `constructor`. */
export const hasKey = (object: object, key: string): boolean =>
  Object.prototype.hasOwnProperty.call(object, key);
