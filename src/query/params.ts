// Query strings are read and written by hand here, because React Native's URLSearchParams lacks most methods.

/** One decoded `name=value` pair. */
export type Param = readonly [name: string, value: string];

/** Splits at the first `separator`; the second half is empty when there is none. */
export function cut(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

/** Decodes a query string. Throws on a malformed escape. */
export const readParams = (search: string): Param[] =>
  search
    .split('&')
    .filter(Boolean)
    .map((pair) => {
      const [name, value] = cut(pair.replace(/\+/g, ' '), '=');
      return [decodeURIComponent(name), decodeURIComponent(value)];
    });

/** Appends parameters to a query string. */
export function addParams(search: string, params: readonly Param[]): string {
  const added = params.map((param) => param.map(encodeURIComponent).join('='));
  return [search, ...added].filter(Boolean).join('&');
}

/** Removes parameters. Names are compared undecoded, so they must need no percent-encoding. */
export const dropParams = (search: string, ...names: string[]): string =>
  search
    .split('&')
    .filter((pair) => !names.includes(cut(pair, '=')[0]))
    .join('&');

/** Quotes text so that PostgREST reads it as one name, or one value of a list or logic tree. */
export const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Unquoted, PostgREST would take a column with one of these names for a keyword. */
const RESERVED_NAME = /^(select|columns|on_conflict|order|limit|offset|and|or|not)$/;

/** A column's name as a select or filter must spell it. */
export function quoteName(name: string): string {
  const isPlainWord = /^\w+$/.test(name) && !RESERVED_NAME.test(name);
  return isPlainWord ? name : quote(name);
}
