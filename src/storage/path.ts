import { inputError } from '../errors/error';

/** A segment that is `.` or `..`, as in `a/../b.png`. */
const DOT_SEGMENT = /(^|\/)\.\.?(\/|$)/;
/** What a URL parser would misread or drop: `%`, `?`, `#`, `\`, tabs, line breaks, and a final space or control code. */
const UNSAFE_IN_URL = /[%?#\\\t\n\r]|[^!-\uffff]$/g;

/** A path as storage-js stores it: with no leading, trailing or doubled slash. */
export function cleanPath(path: string): string {
  if (typeof path !== 'string') throw inputError(`A Storage path must be a string, not ${typeof path}.`);
  return path.split('/').filter(Boolean).join('/');
}

/** The clean path of one file. */
export function filePath(given: string): string {
  const path = cleanPath(given);
  if (!path) throw inputError('The path of the file is empty. Give it a name.');
  // A URL resolves these, however they are escaped, and would name another file.
  if (DOT_SEGMENT.test(path))
    throw inputError(`The path "${path}" has a "." or ".." segment. Give it from the bucket's root.`);
  return path;
}

/** What the paths inside a clean directory start with. */
export const prefixOf = (directory: string): string => (directory ? `${directory}/` : '');

/** A path for the storage-js methods that put it in a URL as it is, where `a#1.png` would name the file `a`. */
export const requestPath = (path: string): string => path.replace(UNSAFE_IN_URL, encodeURIComponent);
