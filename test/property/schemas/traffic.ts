// Random queries and writes for a random schema.

import { COLUMNS, NUMBERS, randomValue, ROWS, TABLES } from './tables';

/** The embeds that a table has. Each has a hint, since two tables may be linked in several ways. */
function embedsOf(world, table) {
  const { parents, childrenOf, left, right } = world;
  const isServed = (name) => TABLES.includes(name);
  const parent = parents[table];
  const embeds = childrenOf(table)
    .filter(isServed)
    .map((child) => ({ name: child === table ? child : `${child}!${child}_ref_fkey`, isList: true }));
  if (isServed(parent)) embeds.push({ name: parent === table ? 'ref' : `${parent}!${table}_ref_fkey` });
  if (table === left)
    embeds.push({ name: `${right}!pairs`, isList: true }, { name: `${right}!some_pairs`, isList: true });
  for (const { name, base } of world.views) {
    if (base && base !== table && parents[base] === table && parent !== base)
      embeds.push({ name: `${name}!ref`, isList: true, columns: ['id', 'b'] });
  }
  return embeds;
}

function randomFilter(rng, columns) {
  const column = rng.pick(columns);
  const value = randomValue(rng, column);
  if (value === null || column === 'flag') return [column, 'is', value];
  return [column, rng.pick(column === 'state' ? ['eq', 'neq'] : ['eq', 'eq', 'neq', 'gt', 'lte']), value];
}

export function randomQuery(rng, world) {
  const table = rng.pick(TABLES);
  const source = rng.pick([
    { name: table, columns: COLUMNS, base: table, isTable: true },
    { name: table, columns: COLUMNS, base: table, isTable: true },
    rng.pick(world.views),
    rng.pick(world.views),
    { ...rng.pick(world.functions), args: { wanted: rng.int(0, 4) }, get: rng.chance(0.3) },
  ]);
  const { name, args, get, base, isTable } = source;
  if (!source.columns) return { name, args, get };

  const hasComputed = world.computed.includes(base) && (isTable || !!args);
  const columns = hasComputed && rng.chance(0.4) ? [...source.columns, 'total'] : source.columns;
  const filters = Array.from({ length: rng.pick([0, 0, 1, 1, 2]) }, () => randomFilter(rng, columns));
  if (!args && rng.chance(0.1)) return { name, select: '*', filters, order: [], count: 'exact', head: true };

  // Only a table's id, or else every column, makes the order total. A function's rows are ordered by what is selected.
  const unique = isTable || base ? ['id'] : source.columns;
  const order = [...new Set([...rng.some(source.columns, 0, 1), ...unique])].map((column) => [
    column,
    rng.chance(0.7),
  ]);
  const needed =
    args || rng.chance(0.85) ? [...order, ...(args ? filters : [])].map(([column]) => column) : [];
  const select = rng.chance(0.2) ? ['*'] : [...new Set([...needed, ...rng.some(columns, 1, 2)])];

  const embeds = base
    ? embedsOf(world, base).filter((embed) => isTable || args || !embed.name.startsWith('v'))
    : [];
  if (hasComputed) embeds.push({ name: 'kin', isList: true });
  const embed = rng.chance(0.4) ? rng.pick(embeds) : undefined;
  const isCount = embed?.isList && rng.chance(0.25);
  if (embed) {
    const inner = !isCount && rng.chance(0.15) ? '!inner' : '';
    select.push(
      `e:${embed.name}${inner}(${isCount ? 'count' : (embed.columns ?? ['id', ...rng.some(COLUMNS.slice(1), 1, 2)])})`,
    );
    if (args && !select.includes('*'))
      select.push(...['id', 'ref', 'b'].filter((column) => !select.includes(column)));
  }
  return {
    name,
    args,
    get,
    select: select.join(),
    filters,
    order,
    ordersEmbed: embed?.isList && !isCount,
    limit: rng.pick([undefined, undefined, 3, 5]),
    count: rng.chance(0.25) ? 'exact' : undefined,
  };
}

export function build(
  db,
  { name, args, get, select, filters = [], order = [], ordersEmbed, limit, count, head },
) {
  let query = args ? db.rpc(name, args, { get, count }) : db.from(name).select(select, { count, head });
  if (args && select) query = query.select(select);
  for (const [column, operator, value] of filters) query = query.filter(column, operator, value);
  for (const [column, ascending] of order) query = query.order(column, { ascending });
  if (ordersEmbed) query = query.order('id', { referencedTable: 'e' });
  return limit ? query.limit(limit) : query;
}

export function randomWrite(rng, world) {
  const values = (columns, least, most) =>
    Object.fromEntries(rng.some(columns, least, most).map((column) => [column, randomValue(rng, column)]));
  const id = () => randomValue(rng, 'id');
  const table = rng.pick(TABLES);
  const editable = COLUMNS.slice(1);
  const pair = { left_id: rng.int(1, ROWS), right_id: rng.int(1, ROWS) };
  const onPairs = { table: 'pairs', keys: ['left_id', 'right_id'] };
  const view = rng.pick(world.writableViews) ?? table;
  const update = () => ({ hook: 'useUpdateMutation', table, input: { id: id(), ...values(editable, 1, 2) } });
  const write = rng.pick([
    update,
    update,
    update,
    update,
    () => ({
      hook: 'useInsertMutation',
      table,
      input: [values(editable, 2, 5), values(editable, 2, 5)].slice(rng.int(0, 1)),
    }),
    () => ({ hook: 'useInsertMutation', table, input: [{ id: id(), ...values(editable, 2, 5) }] }),
    () => ({
      hook: 'useUpsertMutation',
      table,
      input: [{ id: id(), ...values(editable, 1, 3) }],
      options: { ignoreDuplicates: rng.chance(0.3) },
    }),
    () => ({ hook: 'useDeleteMutation', table, input: { id: id() } }),
    () => ({ hook: 'useUpsertMutation', ...onPairs, input: [{ ...pair, a: rng.int(0, 3) }] }),
    () => ({
      hook: 'useDeleteMutation',
      ...onPairs,
      input: { ...pair, right_id: (pair.left_id * 2) % 5 || 5 },
    }),
    () => ({ hook: 'useUpdateMutation', table: view, input: { id: id(), b: rng.int(0, 3) } }),
    () => ({
      hook: rng.pick(['useInsertMutation', 'useDeleteManyMutation']),
      table: view,
      input: [{ id: id(), b: 1 }],
    }),
    () => ({
      hook: 'useRpcMutation',
      name: rng.pick(world.writers).name,
      input: {
        p_id: id(),
        p_ref: rng.int(1, ROWS),
        ...Object.fromEntries(NUMBERS.map((column) => [`p_${column}`, rng.int(0, 3)])),
      },
    }),
  ])();
  return {
    keys: ['id'],
    ...write,
    options: { ...write.options, optimistic: rng.chance(0.3) },
    overlaps: rng.chance(0.6),
  };
}
