import type { Row } from '../maintain/change';
import { addParams, quote, quoteName } from '../query/params';

/** Leaves room for a widened select within a URL of 8 kB. */
const MAX_LENGTH = 3500;

/** Query strings that together match exactly the given rows, each short enough for a URL. */
export function keyFilters<Keyed extends Row>(
  rows: readonly Keyed[],
  keys: readonly string[],
): { rows: Keyed[]; search: string }[] {
  const [first = ''] = keys;
  const item = (row: Row) =>
    keys.length > 1
      ? `and(${keys.map((name) => `${quoteName(name)}.eq.${quote(`${row[name]}`)}`).join()})`
      : typeof row[first] === 'string'
        ? quote(row[first])
        : `${row[first]}`;

  const chunks: Keyed[][] = [];
  let length = Infinity;
  for (const row of rows) {
    const cost = encodeURIComponent(item(row)).length + 3;
    if ((length += cost) > MAX_LENGTH) {
      chunks.push([]);
      length = cost;
    }
    chunks.at(-1)!.push(row);
  }
  return chunks.map((chunk) => {
    const list = `(${chunk.map(item).join()})`;
    // PostgREST reads a list of one empty string as an empty list, so one row is matched with `eq`.
    const search = addParams(
      '',
      chunk.length === 1
        ? keys.map((name) => [quoteName(name), `eq.${chunk[0]![name]}`])
        : [keys.length > 1 ? ['or', list] : [quoteName(first), `in.${list}`]],
    );
    return { rows: chunk, search };
  });
}
