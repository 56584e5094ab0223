/** Deep equality of JSON values. The order of an object's keys doesn't count. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isContainer(a) || !isContainer(b) || Array.isArray(a) !== Array.isArray(b)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => has(b, key) && same(a[key], b[key]));
}

/** Whether a JSON value is an array or an object. */
export const isContainer = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

/** Whether the key is the object's own: JSON may use names such as `constructor`. */
export const has = (object: object, key: string): boolean => ({}).hasOwnProperty.call(object, key);
