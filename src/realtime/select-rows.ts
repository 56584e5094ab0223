import { privateAlias } from '../engine/selecting/widen';
import { rowId, type Row } from '../maintain/row';
import { quoteName } from '../query/params';
import type { Client } from './client';
import type { Heard } from './inbox';
import { readRows, requestFor } from './read-rows';

/**
 * Each event's row as `select` gives it, read in batches. For a DELETE it is `old`, and for a row that can't be
 * read it is `new`.
 */
export async function selectRows(
  client: Client,
  heard: readonly Heard[],
  select: string,
  maxRows: number,
): Promise<Row[]> {
  const groups = new Map<string, { table: string; names: string[]; keys: Map<string, Row> }>();
  const ids = heard.map(({ changes }) => {
    const { table, key, after } = changes.at(-1)!;
    if (!after) return '';
    const names = Object.keys(key);
    const group = table + names;
    if (!groups.has(group)) groups.set(group, { table, names, keys: new Map() });
    groups.get(group)!.keys.set(rowId(key, names), key);
    return group + rowId(key, names);
  });

  const found = new Map<string, Row>();
  for (const [group, { table, names, keys }] of groups) {
    // The key comes back under names of its own, as `select` may leave it out or give its name to something else.
    const aliases = names.map((_, i) => privateAlias(i));
    const request = requestFor(
      client,
      table,
      [select, ...names.map((name, i) => `${aliases[i]}:${quoteName(name)}`)].join(),
    );
    for (const rest = [...keys.values()]; rest.length;) {
      for (const row of (await readRows(request, rest.splice(0, maxRows))) ?? []) {
        const selected = Object.entries(row).filter(([name]) => !aliases.includes(name));
        found.set(group + rowId(row, aliases), Object.fromEntries(selected));
      }
    }
  }
  return heard.map(
    ({ event }, i) => found.get(ids[i]!) ?? (event.eventType === 'DELETE' ? event.old : event.new),
  );
}
