import { readRows } from '../engine/selecting/read-rows';
import { privateAlias } from '../engine/selecting/widen';
import { present } from '../errors/invariant';
import { rowId, type Row } from '../maintain/row';
import { quoteName } from '../query/params';
import { requestFor, type Client } from './client';
import type { Heard } from './inbox';

/** Rows of one table that have the same key columns, and so can be read together. */
interface Group {
  readonly table: string;
  readonly names: readonly string[];
  /** By row id. */
  readonly keys: Map<string, Row>;
}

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
  const groups = new Map<string, Group>();
  const events = heard.map(({ event, changes }) => {
    const { table, key, after } = present(changes.at(-1), "an event's change");
    if (!after) return { event };
    const names = Object.keys(key);
    const groupId = table + names.join();
    const group = groups.get(groupId) ?? { table, names, keys: new Map<string, Row>() };
    groups.set(groupId, group);
    const id = rowId(key, names);
    group.keys.set(id, key);
    return { event, id: groupId + id };
  });

  const found = new Map<string, Row>();
  for (const [groupId, { table, names, keys }] of groups) {
    // The key comes back under aliases, as `select` may leave it out or give its name to something else.
    const aliases = names.map((_, index) => privateAlias(index));
    const keyFields = names.map((name, index) => `${aliases[index]}:${quoteName(name)}`);
    const request = requestFor(client, table, [select, ...keyFields].join());
    const unread = [...keys.values()];
    while (unread.length) {
      const rows = await readRows(request, unread.splice(0, maxRows));
      for (const row of rows ?? []) {
        const selected = Object.entries(row).filter(([name]) => !aliases.includes(name));
        found.set(groupId + rowId(row, aliases), Object.fromEntries(selected));
      }
    }
  }
  return events.map(({ event, id }) => {
    const row = id === undefined ? undefined : found.get(id);
    if (row) return row;
    return event.eventType === 'DELETE' ? event.old : event.new;
  });
}
