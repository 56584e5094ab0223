import type { Keeper } from '../engine/keeper';
import { recall } from '../engine/recall';
import { merge, pick, type Change, type Pending, type Row } from '../maintain/change';
import { eachList, knownOf } from '../maintain/rows';
import { own, tableIn } from '../schema/lookup';
import { same } from '../values';
import { rowId } from './input';
import type { Verb } from './statement';
import type { Turns } from './turns';

/** Every cached row of a table. */
function cachedRows({ index }: Keeper, table: string): Row[] {
  const known: Row[] = [];
  for (const query of index.tables.get(table)?.all ?? []) {
    const { plan } = query.profile;
    if (!plan) continue;
    eachList(plan.root, query.rows() ?? [], (level, rows) => {
      if (level.table === table) for (const row of rows) known.push(knownOf(level, row));
    });
  }
  return known;
}

/** The changes that a write is expected to make, one for each of its rows. */
export function expectedChanges(
  keeper: Keeper,
  turns: Turns,
  done: Promise<void>,
  write: {
    table: string;
    verb: Verb;
    keys: readonly string[];
    rows: readonly Row[];
    ignoreDuplicates?: boolean;
  },
): Change[] {
  const { table, verb, keys, rows } = write;
  const { engine, index } = keeper;
  index.sync();
  const columns = tableIn(engine.settings.schema, table)?.columns;
  const defaults = Object.fromEntries(
    Object.entries(columns ?? {}).flatMap(([name, column]) =>
      column.default === undefined ? [] : [[name, column.default]],
    ),
  );
  const since = ++engine.clock;
  const pending: Pending = { lookUp: (other, key) => recall(index, other, key) };
  let cached: Row[] | undefined;

  return rows.flatMap((row): Change | [] => {
    const keyless = keys.filter((name) => row[name] == null);
    if (!keyless.length) {
      const key = pick(row, keys);
      const exists = verb === 'upsert' && !!recall(index, table, key);
      if (exists && write.ignoreDuplicates) return [];
      const isNew = verb === 'insert' || (verb === 'upsert' && !exists);
      return {
        table,
        op: verb,
        key,
        after: verb === 'delete' ? undefined : merge(isNew ? defaults : undefined, row),
        written: Object.keys(row),
        untouched: (name) => !(name in row),
        since,
        pending,
      };
    }

    const others = (cached ??= cachedRows(keeper, table));
    const key = { ...pick(row, keys) };
    for (const name of keyless) {
      const type = own(columns, name)?.type;
      const sample = others.find((known) => known[name] != null)?.[name];
      key[name] = turns.temporaryId(type ? /^(int|numeric)/.test(type) : typeof sample !== 'string', done);
    }
    // The row may come back in an event or a refetch before the reply tells its id. It is then the row that has
    // the written values and was not there before.
    const resembles = (known: Row) => {
      const shown = Object.keys(row).filter((name) => known[name] !== undefined);
      return shown.length > 0 && shown.every((name) => same(known[name], row[name]));
    };
    const earlier = new Set(others.filter(resembles).map((known) => rowId(known, keys)));
    const isOwn = (known: Row) =>
      resembles(known) &&
      !keyless.some((name) => turns.isTemporary(known[name])) &&
      !earlier.has(rowId(known, keys));
    return {
      table,
      op: 'insert',
      key,
      after: merge(defaults, row, key),
      since,
      pending: { ...pending, isOwn, temporary: keyless },
    };
  });
}
