// Random writes, as plain data.
//
// `known` is what a write can refer to: `users`, the `stored` rows by table, the `temporaryIds` seen so far, and the
// writes of this `round`, which may still be under way.

import { features } from './features';
import { GATEWAY_ERRORS } from './gateway';
import { childrenOf, pick, PRODUCTS, quoted, tables } from './model';
import { TemporaryId } from './temporary-ids';

const KINDS = [
  'insert',
  'insert',
  'insert',
  'upsert',
  'upsert',
  'update',
  'update',
  'update',
  'delete',
  'delete',
  'updateMany',
  'deleteMany',
];

/** A row's key. Rows that were written just now are the likeliest, so that writes depend on each other. */
function randomKey(rng, table, known) {
  const { keys, makeKey, parent } = tables[table];
  const temporary = known.temporaryIds.filter(({ insert }) => insert.table === table).slice(-5);
  if (temporary.length && rng.chance(0.55)) return { id: rng.pick(temporary) };

  const recent = known.round
    .flatMap((write) => {
      if (write.table === table) return write.rows;
      const link = tables[write.table].parent;
      return link?.table === table ? write.rows.map((row) => ({ [keys[0]]: row[link.column] })) : [];
    })
    .filter((row) => keys.every((column) => row[column] != null && !isRounded(row[column])));
  if (recent.length && rng.chance(0.5)) return pick(rng.pick(recent), keys);
  if (known.stored[table].length && rng.chance(0.9)) return pick(rng.pick(known.stored[table]), keys);

  const key = makeKey(rng, known.users);
  if (parent && parent.column in key) key[parent.column] = randomParent(rng, table, known);
  return key;
}

const randomParent = (rng, table, known) =>
  Object.values(randomKey(rng, tables[table].parent.table, known))[0];

export const isRounded = (value) => typeof value === 'number' && !Number.isSafeInteger(value);

/** Values for the columns outside the key. */
function randomValues(rng, table, known) {
  const { keys, parent, hasProduct } = tables[table];
  const values = {};
  if (rng.chance(0.7))
    values.label = rng.chance(0.04) ? 'refused' : rng.pick(['7', 'red', 'a "b", c', '', null]);
  if (rng.chance(0.2)) values.extra = { size: rng.int(1, 3), list: [1, 'two'] };
  if (hasProduct && rng.chance(0.9)) values.product_id = rng.int(1, PRODUCTS);
  if (parent && !keys.includes(parent.column) && rng.chance(0.7))
    values[parent.column] = rng.chance(0.1) ? null : randomParent(rng, table, known);
  if (!Object.keys(values).length || rng.chance(0.5)) values.priority = rng.int(0, 3);

  // A value that only looks like a temporary id, in a column that is no key.
  if (features.lookalikes && known.temporaryIds.length && rng.chance(0.12)) {
    const { shown } = rng.pick(known.temporaryIds.slice(-5));
    values[typeof shown === 'number' ? 'priority' : 'label'] = shown;
  }
  return values;
}

function newRow(rng, { table, verb }, mark, known) {
  const { makeKey, generatesId, parent } = tables[table];
  const row = { mark, ...randomValues(rng, table, known) };
  if (table === 'tags') return { ...row, name: `tag ${rng.int(1, verb === 'upsert' ? 12 : 200)}` };
  if (table === 'receipts') {
    // A trigger rewrites these, so the reply doesn't repeat the input.
    Object.assign(row, { mark: ` ${mark} `, label: rng.chance(0.2) ? 'skipped' : 'paid' });
  }
  if (table === 'profiles' && rng.chance(0.8)) return row;
  if (generatesId && rng.chance(verb === 'insert' ? 0.8 : 0.35)) return row;
  if (verb === 'upsert' || rng.chance(0.15)) return { ...row, ...randomKey(rng, table, known) };
  const key = makeKey(rng, known.users);
  if (parent && parent.column in key) key[parent.column] = randomParent(rng, table, known);
  return { ...row, ...key };
}

function insertion(rng, write, known) {
  const { id, table, verb } = write;
  const length = rng.chance(table === 'profiles' ? 0.85 : 0.45) ? 1 : rng.pick([2, 3, 3, 4, 4, 12]);
  const rows = Array.from({ length }, (_, index) => newRow(rng, write, `write ${id}.${index}`, known));
  const hasNoKeys = features.emptyKeys && verb === 'insert' && !childrenOf(table).length && rng.chance(0.08);
  if (rng.chance(0.08)) write.options.defaultToNull = true;
  if (verb === 'upsert' && rng.chance(0.2)) write.options.ignoreDuplicates = true;
  if (verb === 'upsert' && table === 'tags') write.options.onConflict = 'name';
  return { rows, keys: hasNoKeys ? [] : tables[table].keys, isList: length > 1 || rng.chance(0.3) };
}

/** A value as text, which is the same for a temporary id and for the real one once that is known. */
export const asText = (value) => String(value instanceof TemporaryId ? (value.real ?? value.mark) : value);

function looseKey(rng, table, known) {
  const { column } = tables[table].parent;
  const children = known.stored[table].filter((row) => row[column] !== null);
  if (children.length && rng.chance(0.8)) return pick(rng.pick(children), [column]);
  return { [column]: randomParent(rng, table, known) };
}

function edit(rng, { table, verb, kind }, known) {
  const { parent } = tables[table];
  const isList = kind !== verb;
  // A foreign key as the hook's key may match several rows.
  const isLoose = features.looseKeys && parent && rng.chance(0.4);
  const keys = isLoose ? [parent.column] : tables[table].keys;

  const distinct = new Map();
  for (let left = isList ? rng.int(2, 4) : 1; left > 0; left--) {
    const key = isLoose ? looseKey(rng, table, known) : randomKey(rng, table, known);
    distinct.set(JSON.stringify(Object.values(key).map(asText)), key);
  }
  const targets = [...distinct.values()];
  if (table === 'shelves' && isList && rng.chance(0.25)) {
    // Too long for one URL.
    for (let n = 0; n < 6; n++)
      targets.splice(rng.int(0, targets.length), 0, { code: String(n).repeat(1500) });
  }
  const [first] = targets;
  if (typeof first.id === 'number' && rng.chance(0.15)) first.id = String(first.id);
  else if (typeof first.id === 'string' && /^\d{16}$/.test(first.id) && rng.chance(0.2))
    first.id = Number(first.id);

  if (verb === 'delete') return { rows: targets, keys, isList };
  const shared = rng.chance(0.5) && randomValues(rng, table, known);
  const rows = targets.map((key) => ({
    priority: 0,
    ...(shared || randomValues(rng, table, known)),
    ...key,
  }));
  return { rows, keys, isList };
}

/** An embed shows only what no overlapping write changes, so that the result doesn't depend on timing. */
function randomSelect(rng, table) {
  const { keys, generatesId, hasProduct } = tables[table];
  if (hasProduct && features.embeds && rng.chance(0.5))
    return rng.pick(['mark,products(mark)', '*,products(*)']);
  const selects = [
    undefined,
    undefined,
    '*',
    'mark',
    [...keys.map(quoted), 'name:label', 'size:extra->size'].join(),
  ];
  if (generatesId) selects.push('id::text, mark');
  return rng.pick(selects);
}

function randomGatewayError(rng, kind) {
  const errorKind = rng.pick(Object.keys(GATEWAY_ERRORS));
  return {
    kind: errorKind,
    variant: rng.int(0, GATEWAY_ERRORS[errorKind].length - 1),
    letsThrough: rng.chance(0.55),
    /** Which of the write's requests it answers. */
    request: rng.chance(kind.endsWith('Many') ? 0.4 : 0.1) ? 1 : 0,
  };
}

export function randomWrite(rng, id, group, isTanStack, known) {
  const kind = rng.pick(KINDS);
  const mayLackKeys = features.emptyKeys && kind === 'insert';
  const table = rng.pick(group.filter((name) => mayLackKeys || tables[name].keys.length));
  const verb = kind.replace('Many', '');
  const options = { optimistic: rng.chance(verb === 'insert' ? 0.8 : 0.5) };
  if (rng.chance(0.05)) options.disableAutoQuery = true;
  const write = { id, table, kind, verb, options };
  return {
    ...write,
    ...(['insert', 'upsert'].includes(verb) ? insertion : edit)(rng, write, known),
    select: randomSelect(rng, table),
    tenant: features.clientChanges && rng.chance(0.2) ? 'b' : 'a',
    usesFactory: isTanStack && rng.chance(0.25),
    waitsFor: isTanStack && features.waits && rng.chance(0.25) ? rng.pick(['scope', 'onMutate']) : undefined,
    changesInput: features.inputChanges && rng.chance(0.3),
    changesClient: features.clientChanges && rng.chance(0.25),
    gatewayError: features.gatewayErrors && rng.chance(0.13) ? randomGatewayError(rng, kind) : undefined,
    delays: { request: rng.pick([0, 0, 0, 3, 12]), reply: rng.pick([0, 0, 0, 4]) },
    requests: [],
  };
}
