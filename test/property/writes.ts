// Random writes, as plain data.

import { keysOf, tables, valuesFor } from './model';

export const HOOKS = {
  insert: 'useInsertMutation',
  update: 'useUpdateMutation',
  upsert: 'useUpsertMutation',
  delete: 'useDeleteMutation',
  updateMany: 'useUpdateManyMutation',
  deleteMany: 'useDeleteManyMutation',
};

function randomRow(rng, table, verb) {
  const { columns, size } = tables[table];
  const names = Object.keys(columns);
  if (table === 'ticket_tags') return valuesFor(rng, table);
  const id = rng.int(1, size + 2);
  if (verb === 'delete') return { id };
  if (verb === 'update') return { id, ...valuesFor(rng, table, rng.some(names, 1, rng.pick([1, 1, 3]))) };
  const given = names.filter((name) => !columns[name].values.includes(null) || rng.chance(0.7));
  const generated = ['tickets', 'comments'].includes(table) && rng.chance(0.5);
  return {
    id: generated ? undefined : verb === 'insert' ? rng.int(size - 2, size + 30) : id,
    ...valuesFor(rng, table, given),
  };
}

export function randomWrite(rng) {
  const table = rng.chance(0.5) ? 'tickets' : rng.pick(Object.keys(tables));
  const kinds = ['insert', 'insert', 'upsert', 'delete', 'deleteMany'];
  const kind = rng.pick(
    table === 'ticket_tags'
      ? kinds
      : [...kinds, 'update', 'update', 'update', 'update', 'updateMany', 'upsert'],
  );
  const verb = kind.replace('Many', '');
  const isBatch = kind !== verb || (!['update', 'delete'].includes(kind) && rng.chance(0.3));
  const rows = Array.from({ length: isBatch ? rng.int(2, 4) : 1 }, () => randomRow(rng, table, verb));
  const refusable = { tickets: 'title', comments: 'body' }[table];
  if (refusable && verb !== 'delete' && rng.chance(0.08)) rows.at(-1)[refusable] = 'refused';
  return {
    kind,
    table,
    input: isBatch ? rows : rows[0],
    select: rng.pick([undefined, undefined, keysOf(table).join(), '*']),
    options: {
      optimistic: rng.chance(0.4),
      disableAutoQuery: rng.chance(0.05),
      ...(kind === 'upsert' && { ignoreDuplicates: rng.chance(0.2) }),
    },
    // The rest matters only in a rough run.
    byOther: rng.chance(0.3),
    overlaps: rng.chance(0.7),
    dropsSockets: rng.chance(0.05),
    turnsPage: rng.chance(0.4) ? rng.int(1, 4) : 0,
    // The rest matters only when writes are made anywhere.
    route: rng.pick(['hook', 'plain', 'plain', 'plain', 'server']),
    tab: rng.int(0, 1),
    plain: randomManner(rng, table),
  };
}

/** How plain supabase-js makes a write: what it asks to have back, and by what it finds its rows. */
function randomManner(rng, table) {
  const [column, value] = rng.pick(Object.entries(valuesFor(rng, table)));
  const isScalar = value !== null && typeof value !== 'object';
  return {
    select: rng.pick([undefined, undefined, undefined, '*', '*', keysOf(table).join(), column]),
    count: rng.pick([undefined, undefined, 'exact']),
    findsBy: rng.pick(['key', 'key', 'key', 'list', 'or', ...(isScalar ? ['column', 'key and column'] : [])]),
    filter: { [column]: value },
    sendsKey: rng.chance(0.3),
  };
}

function withFilter(query, keys, { findsBy, filter }) {
  const [first] = keys;
  const [name] = Object.keys(first);
  if (findsBy === 'list')
    return query.in(
      name,
      keys.map((key) => key[name]),
    );
  if (findsBy === 'or') return query.or(keys.map((key) => `${name}.eq.${key[name]}`).join());
  return query.match({ ...(findsBy !== 'column' && first), ...(findsBy !== 'key' && filter) });
}

/** A write as one plain supabase-js query. */
export function plainQuery(db, { kind, table, input, options, plain }) {
  const rows = [input].flat();
  const { count, select, sendsKey } = plain;
  const keys = rows.map((row) => Object.fromEntries(keysOf(table).map((name) => [name, row[name]])));
  const { id: _, ...values } = rows[0];
  const from = db.from(table);
  let query;
  if (kind.startsWith('delete')) query = withFilter(from.delete({ count }), keys, plain);
  else if (kind.startsWith('update'))
    query = withFilter(from.update(sendsKey ? rows[0] : values, { count }), keys, plain);
  else
    query = from[kind](JSON.parse(JSON.stringify(input)), {
      count,
      defaultToNull: false,
      ignoreDuplicates: options.ignoreDuplicates,
    });
  return select ? query.select(select) : query;
}

/** Makes a write as someone else would: straight through supabase-js. */
export async function writeAsOther(db, { kind, table, input }) {
  const rows = [input].flat();
  if (kind === 'insert' || kind === 'upsert')
    return void (await db.from(table)[kind](rows, { defaultToNull: false }));
  for (const row of rows) {
    const key = Object.fromEntries(keysOf(table).map((name) => [name, row[name]]));
    await (kind.startsWith('delete') ? db.from(table).delete() : db.from(table).update(row)).match(key);
  }
}
