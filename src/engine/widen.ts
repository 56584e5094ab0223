import type { Change, Row } from '../maintain/change';
import type { Input } from '../maintain/filter';
import { addParams, quoteName, type Param } from '../query/params';
import type { Keeper } from './keeper';

/** Servers refuse URLs past about 8 kB, and the rows' own filter needs room too. */
const MAX_LENGTH = 4000;

/** A select that brings back what cached queries need of a row, and the way to read its reply. */
export interface Widened {
  readonly search: string;
  /** A reply row's values by id, and the table's columns if `*` was asked for. */
  read(row: Row): { known: Record<string, unknown>; columns: Change['columns'] };
}

/** What the loaded queries on a table need of its rows. `null` stands for `*`. */
export function needsOn({ index }: Keeper, table: string): (Input | null)[] {
  index.sync();
  return [...(index.tables.get(table)?.needs.values() ?? [])].map((need) => need.input);
}

/** Asks for all of `required`, and for as much of `wanted` as fits in a URL. */
export function widen(required: readonly (Input | null)[], wanted: readonly (Input | null)[]): Widened {
  const star = required.includes(null) || wanted.includes(null);
  const items = star ? ['*'] : [];
  const params: Param[] = [];
  const ids = new Map<string, string>();
  const asked = new Set<string>();
  let length = 0;

  [...required, ...wanted].forEach((input, position) => {
    if (!input || asked.has(input.id)) return;
    // Beside `*`, only an alias tells a computed column from a real one.
    const alias = !star && 'name' in input && input.id === input.name ? undefined : `_f${ids.size}`;
    let item: string;
    let own: Param[] = [];
    if ('name' in input) item = input.source;
    else {
      const { name, hint, source, params: inner, limit, star: hasStar } = input.embed!;
      // An embed that selects nothing is there for whether it has rows, which takes one row to show.
      const empty = !input.outputs.length && !hasStar;
      item = `${quoteName(name)}${hint ? `!${quoteName(hint)}` : ''}(${source}${empty ? (source ? ',*' : '*') : ''})`;
      own = [...inner, ...(empty && limit === undefined ? [['limit', '1'] as const] : [])].map(
        ([path, value]) => [`${alias}.${path}`, value],
      );
    }
    const cost = addParams('', [['', item], ...own]).length + 10;
    if (position >= required.length && length + cost > MAX_LENGTH) return;
    length += cost;
    asked.add(input.id);
    items.push(alias ? `${alias}:${item}` : item);
    params.push(...own);
    if (alias) ids.set(alias, input.id);
  });

  return {
    search: addParams('', [['select', items.join()], ...params]),
    read: (row) => ({
      known: Object.fromEntries(Object.entries(row).map(([name, value]) => [ids.get(name) ?? name, value])),
      columns: star ? Object.keys(row).filter((name) => !ids.has(name)) : undefined,
    }),
  };
}
