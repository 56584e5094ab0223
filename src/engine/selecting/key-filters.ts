import { pick, type Row } from '../../maintain/row';
import { addParams, quote, quoteName, type Param } from '../../query/params';

/** Leaves room for a widened select within a URL of 8 kB. */
const MAX_LENGTH = 3500;
/** An escaped comma. */
const SEPARATOR_LENGTH = 3;

/** The filters that match each of a row's values. */
export const equalTo = (values: Row): Param[] =>
  Object.entries(values).map(([name, value]) => [quoteName(name), `eq.${value}`]);

/** One row as an item of an `in` list, or with a composite key, of an `or`. */
function listItem(row: Row, keys: readonly string[]): string {
  if (keys.length > 1)
    return `and(${keys.map((name) => `${quoteName(name)}.eq.${quote(`${row[name]}`)}`).join()})`;
  const [value] = keys.map((name) => row[name]);
  return typeof value === 'string' ? quote(value) : `${value}`;
}

function filtersFor(rows: readonly Row[], keys: readonly string[]): Param[] {
  const [firstRow] = rows;
  // PostgREST reads a list of one empty string as an empty list, so one row is matched with `eq`.
  if (firstRow && rows.length === 1) return equalTo(pick(firstRow, keys));
  const list = `(${rows.map((row) => listItem(row, keys)).join()})`;
  return keys.length > 1 ? [['or', list]] : keys.map((name) => [quoteName(name), `in.${list}`]);
}

/** Query strings that together match exactly the given rows, each short enough for a URL. */
export function keyFilters<Keyed extends Row>(
  rows: readonly Keyed[],
  keys: readonly string[],
): { rows: Keyed[]; search: string }[] {
  const chunks: Keyed[][] = [];
  let chunk: Keyed[] = [];
  let length = 0;
  for (const row of rows) {
    const cost = encodeURIComponent(listItem(row, keys)).length + SEPARATOR_LENGTH;
    if (!chunks.length || length + cost > MAX_LENGTH) {
      chunk = [];
      chunks.push(chunk);
      length = 0;
    }
    chunk.push(row);
    length += cost;
  }
  return chunks.map((inChunk) => ({ rows: inChunk, search: addParams('', filtersFor(inChunk, keys)) }));
}
