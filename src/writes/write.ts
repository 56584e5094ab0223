import type { Engine } from '../engine/engine';
import { keeperOf } from '../engine/keeper';
import { keyFilters } from '../engine/key-filters';
import { abortError, inputError, SupafreshError } from '../errors/error';
import { anyChange, identifies, pick, type Change, type Row } from '../maintain/change';
import { toRequest } from '../query/request';
import { changesOf, reconcile } from './changes';
import { checkKeys, requireKeys, rowId, toRows } from './input';
import { expectedChanges } from './optimistic';
import { declaredChanges, type AnyWriteOptions } from './options';
import { execute, wasRefused, type Statement, type Verb } from './statement';
import { turnsOf } from './turns';
import type { WriteKind } from './types';

/** How many requests of one write are in flight at once. */
const CONCURRENCY = 6;

/** A write as a hook or an option factory declares it. */
export interface Write {
  /** What `from()` returned. */
  readonly from: unknown;
  readonly kind: WriteKind;
  readonly keys: readonly string[];
  readonly select?: string | null;
  readonly options?: AnyWriteOptions;
}

type Common = Omit<Statement, 'rows'>;

/** Inserts go in one request. Updates share one when they set the same values. */
function statementsOf(common: Common, rows: readonly Row[]): Statement[] {
  const { verb, keys, options } = common;
  if (verb === 'insert' || verb === 'upsert') return [{ ...common, rows, body: rows }];
  const byKey = new Map<string, Row>();
  for (const row of rows) byKey.set(rowId(row, keys), { ...byKey.get(rowId(row, keys)), ...row });
  const byBody = new Map<string, Row[]>();
  for (const row of byKey.values()) {
    const values = Object.entries(row).filter(
      ([name]) => options.stripPrimaryKeys === false || !keys.includes(name),
    );
    const body = verb === 'delete' ? 'null' : JSON.stringify(Object.fromEntries(values));
    if (body === '{}')
      throw inputError(
        `The update of "${common.target.table}" sets no column. Give a value besides the key.`,
      );
    (byBody.get(body) ?? byBody.set(body, []).get(body)!).push(row);
  }
  return [...byBody].flatMap(([body, alike]) =>
    keyFilters(alike, keys).map((chunk) => ({
      ...common,
      rows: chunk.rows,
      filter: chunk.search,
      body: JSON.parse(body),
    })),
  );
}

const noRow = ({ verb, target }: Common) =>
  new SupafreshError({
    message: `The ${verb} matched no row of "${target.table}". The row does not exist, or row security hides it.`,
    code: 'PGRST116',
    details: 'The result contains 0 rows',
    status: 406,
  });

/** Sends a write, and brings every cached query up to date with it before resolving. */
export async function write(
  engine: Engine,
  { from, kind, keys, select, options = {} }: Write,
  input: unknown,
): Promise<unknown> {
  const verb = kind.replace('Many', '') as Verb;
  const one = kind === 'update' || kind === 'delete';
  const target = toRequest(from);
  if (target.method)
    throw inputError(`Pass db.from('${target.table}') itself to a mutation, with nothing chained to it.`);
  checkKeys(target.table, keys);
  if (one && Array.isArray(input))
    throw inputError(`This ${verb} takes one row. For a list, use its "many" form.`);
  const given = toRows(target.table, input);
  const byKey = verb === 'update' || verb === 'delete';
  if (byKey) requireKeys(target.table, given, keys);
  if (!given.length) return [];

  const table = `${target.schema}.${target.table}`;
  const common: Common = { target, verb, keys, select, options };
  const keeper = keeperOf(engine);
  const turns = turnsOf(engine);
  const { epoch } = engine;
  const hasKey = (row: Row) => keys.every((name) => identifies(row[name]));
  keeper.keys.set(table, keys);

  let rows = given.map(turns.resolve);
  const turn = turns.take(
    rows.filter(hasKey).map((row) => table + rowId(row, keys)),
    rows.flatMap(Object.values),
  );
  let layer: Change[] | undefined;
  const seen: Change[] = [];
  let changes: Change[] = [];
  const results: Row[][] = [];
  try {
    if (options.optimistic) {
      layer = expectedChanges(keeper, turns, turn.done, {
        table,
        verb,
        keys,
        rows,
        ignoreDuplicates: options.ignoreDuplicates,
      });
      keeper.addLayer(layer, turns.resolve);
    }
    if (turn.ready) {
      await turn.ready;
      if (epoch !== engine.epoch) throw abortError('The user changed before this write was sent.');
      rows = rows.map(turns.resolve);
      if (rows.flatMap(Object.values).some(turns.isTemporary)) {
        throw inputError(`The ${verb} on "${target.table}" refers to a row whose own insert failed.`);
      }
    }

    const queue = statementsOf(common, rows);
    const recalled = new Map(
      verb === 'insert'
        ? []
        : rows.filter(hasKey).map((row) => [rowId(row, keys), keeper.recall(table, pick(row, keys))]),
    );
    const since = ++engine.clock;
    keeper.flights.add(seen);
    const errors: unknown[] = [];
    let next = 0;
    const work = async () => {
      while (next < queue.length && !errors.length && epoch === engine.epoch) {
        const position = next++;
        const statement = queue[position]!;
        try {
          const returned = await execute(keeper, statement);
          results[position] = returned.data;
          changes = changes.concat(changesOf(keeper, statement, returned, recalled, since));
          // Rows come back in the order given.
          if (!byKey && returned.written?.length === layer?.length) {
            layer?.forEach(({ key }, i) => {
              const { known } = returned.written![i]!;
              for (const name of keys) turns.confirm(key[name], known[name]);
              turns.rename(table + rowId(key, keys), table + rowId(known, keys));
            });
          }
        } catch (error) {
          errors.push(error);
          if (!wasRefused(error as SupafreshError)) changes.push(anyChange(table));
        }
      }
    };
    await Promise.all(queue.slice(0, CONCURRENCY).map(work));
    if (errors.length) throw errors[0];
    if (next < queue.length) throw abortError('The user changed before all of this write was sent.');

    const data = results.flat();
    // A select with `!inner` can leave out a row that was written.
    if (byKey && !data.length && !select?.includes('!inner')) throw noRow(common);
    return one ? (select && data[0]) || null : select || byKey ? data : null;
  } finally {
    keeper.flights.delete(seen);
    for (const { key } of layer ?? [])
      for (const name of keys)
        if (turns.resolve(key)[name] === key[name]) turns.confirm(key[name], undefined);
    // The last user's reply must not reach this one's cache, though its effects may.
    const own =
      epoch === engine.epoch
        ? reconcile(keeper, changes, seen, results.length > 1)
        : changes.length
          ? [anyChange(table)]
          : [];
    // A trigger may have done its work in a statement that returns no row.
    const declared =
      results.length || changes.length ? declaredChanges(keeper, changes, options, target.schema) : [];
    keeper.apply([...own, ...declared], 'write', layer);
    turn.release();
  }
}
