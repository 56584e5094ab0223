// Random queries, as plain data: a table, a select, and the builder calls that follow.

import { embeds, keysOf, tables } from './model';

const quoted = (value) => `"${String(value).replace(/["\\]/g, '\\$&')}"`;
const arrayLiteral = (items) => `{${items.map(quoted).join()}}`;
const PATTERNS = ['%pie%', 'A*', 'a_b', 'a\\_b', '%50\\%%', '_', '%(c)', 'É%', '%A%', '7'];

/** A random filter on a table, as `[column, operator, value]`. */
function comparison(rng, table) {
  const { columns, size } = tables[table];
  if (table !== 'ticket_tags' && rng.chance(0.12))
    return ['id', rng.pick(['eq', 'gt', 'lte', 'neq']), rng.int(1, size)];
  const name = rng.pick(Object.keys(columns));
  const { kind, values } = columns[name];
  const value = () => rng.pick(values.filter((item) => item !== null));
  if (rng.chance(0.1))
    return [name, 'is', kind === 'boolean' ? rng.pick(['null', 'true', 'false', 'unknown']) : 'null'];

  const ordinary = () =>
    rng.pick([
      () => [name, 'eq', value()],
      () => [name, 'eq', value()],
      () => [name, rng.pick(['neq', 'gt', 'gte', 'lt', 'lte', 'isdistinct']), value()],
      () => [name, 'in', `(${[value(), value(), value()].map(quoted).join()})`],
      () => [name, rng.pick(['eq(any)', 'gt(all)', 'lte(any)']), arrayLiteral([value(), value()])],
    ])();
  if (kind === 'text' && rng.chance(0.5)) {
    return rng.pick([
      () => [name, rng.pick(['like', 'ilike']), rng.pick(PATTERNS)],
      () => [name, rng.pick(['like', 'ilike']), rng.pick(PATTERNS)],
      () => [
        name,
        rng.pick(['like(any)', 'ilike(any)', 'like(all)', 'ilike(all)']),
        arrayLiteral(rng.some(PATTERNS, 1, 2)),
      ],
      () => [name, rng.pick(['match', 'imatch']), rng.pick(['^a', 'pie$', 'a.b', '^[a-c]', 'AN'])],
      () => [
        name,
        rng.pick(['fts', 'plfts(english)', 'phfts', 'wfts(english)']),
        rng.pick(['pies', 'apple', 'fig']),
      ],
    ])();
  }
  if (kind === 'array') return [name, rng.pick(['cs', 'cd', 'ov', 'eq']), arrayLiteral(value())];
  if (kind === 'range')
    return [name, rng.pick(['cs', 'cd', 'ov', 'sl', 'sr', 'nxl', 'nxr', 'adj', 'eq']), value()];
  if (kind !== 'json') return ordinary();
  return rng.pick([
    () => [
      name,
      rng.pick(['cs', 'cd']),
      JSON.stringify(rng.pick([{ color: 'red' }, { tags: ['sale'] }, {}, value()])),
    ],
    () => [`${name}->>color`, rng.pick(['eq', 'neq', 'ilike', 'gt']), rng.pick(['red', 'blue'])],
    () => [`${name}->color`, rng.pick(['eq', 'neq']), rng.pick(['"red"', 'null'])],
    () => [`${name}${rng.pick(['->color', '->>color', '->size'])}`, 'is', 'null'],
    () => [
      `${name}${rng.pick(['->weight', '->>weight', '->size->w', '->0'])}`,
      rng.pick(['gt', 'eq', 'lte']),
      rng.pick([1, 2, 10]),
    ],
    () => [`${name}->tags->>${rng.pick([0, -1])}`, 'eq', 'sale'],
    () => [`${name}->tags`, 'cs', '["sale"]'],
  ])();
}

function tree(rng, table, depth) {
  const members = Array.from({ length: rng.int(2, 3) }, () => {
    if (depth && rng.chance(0.25))
      return `${rng.pick(['', 'not.'])}${rng.pick(['and', 'or'])}(${tree(rng, table, depth - 1)})`;
    const [name, operator, value] = comparison(rng, table);
    return `${name}.${rng.chance(0.2) ? 'not.' : ''}${operator}.${operator === 'in' || operator === 'is' ? value : quoted(value)}`;
  });
  return members.join();
}

function filter(rng, table, path) {
  if (rng.chance(0.15)) return ['or', tree(rng, table, 1), { referencedTable: path }];
  const [name, operator, value] = comparison(rng, table);
  return [rng.chance(0.15) ? 'not' : 'filter', path ? `${path}.${name}` : name, operator, value];
}

function sortColumns(rng, table) {
  const { columns } = tables[table];
  return rng
    .some(Object.keys(columns), 0, 2)
    .map((name) =>
      columns[name].kind === 'json' ? `meta${rng.pick(['->weight', '->>color', '->color'])}` : name,
    );
}

const order = (rng, name, path) => [
  'order',
  name,
  { ascending: rng.chance(0.6), nullsFirst: rng.pick([undefined, true, false]), referencedTable: path },
];

const EXPRESSIONS = [
  'price::text',
  'cost:price',
  'meta->color',
  'w:meta->size->>w',
  'first:meta->tags->0',
  'revision',
  'is_urgent',
  'day:created_at::date',
];

/** One level's select. It adds that level's calls, and any junction tables, to `query`. */
function level(rng, table, query, path, depth, { sorted = [], plain } = {}) {
  const names = Object.keys(tables[table].columns);
  const items = new Set(
    !plain && rng.chance(0.15)
      ? ['*']
      : [
          ...(rng.chance(0.9) ? keysOf(table) : []),
          ...rng.some(names, 1, 3),
          ...sorted.filter(() => rng.chance(0.85)).map((name) => name.split('->')[0]),
        ],
  );
  if (table === 'tickets' && !plain && rng.chance(0.25))
    items.add(rng.pick(EXPRESSIONS.filter((item) => !items.has('price') || item !== 'price::text')));

  for (const [written, inner, isList, junction] of depth && rng.chance(path ? 0.35 : 0.5)
    ? rng.some(embeds[table], 1, 2)
    : []) {
    const alias = `e${++query.serial}`;
    const own = path ? `${path}.${alias}` : alias;
    if (junction) query.dependsOn.push(junction);
    if (!isList && rng.chance(0.15)) {
      const picked = [
        ...(rng.chance(0.5) ? keysOf(inner) : []),
        ...rng.some(Object.keys(tables[inner].columns), 1, 2),
      ];
      items.add(`...${written}(${picked.map((name) => `${alias}_${name}:${name}`)})`);
      continue;
    }
    if (rng.chance(0.3)) query.calls.push(filter(rng, inner, own));
    if (isList && rng.chance(0.15)) items.add(`${alias}:${written}(count)`);
    else if (rng.chance(0.08)) {
      items.add(`${alias}:${written}()`);
      query.calls.push([rng.pick(['filter', 'not']), own, 'is', 'null']);
    } else {
      const terms = isList ? [...sortColumns(rng, inner).slice(0, 1), ...keysOf(inner)] : [];
      query.calls.push(...terms.map((name) => order(rng, name, own)));
      if (isList && rng.chance(0.3))
        query.calls.push(
          rng.chance(0.8)
            ? ['limit', rng.int(1, 3), { referencedTable: own }]
            : ['range', 1, 2, { referencedTable: own }],
        );
      const select = level(rng, inner, query, own, depth - 1, { sorted: terms });
      const sortable = select.split(',')[rng.int(0, 1)];
      if (!isList && !path && /^\w+$/.test(sortable ?? '')) query.sortable.push(`${alias}(${sortable})`);
      items.add(`${alias}:${written}${rng.chance(0.15) ? '!inner' : ''}(${select})`);
    }
  }
  return [...items].join();
}

const PAGING = [
  'useOffsetInfiniteScrollQuery',
  'useCursorInfiniteScrollQuery',
  'useInfiniteOffsetPaginationQuery',
  'useOffsetInfiniteQuery',
];

export function randomQuery(rng) {
  const table = rng.chance(0.6) ? 'tickets' : rng.pick(Object.keys(tables));
  const query = { hook: 'useQuery', table, calls: [], dependsOn: [], serial: 0, sortable: [] };
  const done = ({ serial: _, sortable: __, ...rest } = query) => rest;
  const kind = rng.pick([
    'list',
    'list',
    'list',
    'window',
    'window',
    'window',
    'head',
    'one',
    'paged',
    'paged',
    'other',
  ]);
  query.options =
    kind === 'head' ? { count: 'exact', head: true } : rng.chance(0.35) ? { count: 'exact' } : undefined;

  if (kind === 'other') {
    const own = rng.pick([
      { table: 'open_tickets', select: 'id,title', calls: [['order', 'id']], dependsOn: ['tickets'] },
      {
        rpc: ['tickets_of', { person: rng.int(1, 5) }, { get: rng.chance(0.5) }],
        select: 'id,state',
        calls: [['order', 'id']],
        dependsOn: ['tickets'],
      },
      {
        table: 'tickets',
        select: 'state,price.sum(),count()',
        calls: [filter(rng, 'tickets'), ['order', 'state']],
      },
      { table: 'comments', select: 'count', calls: [filter(rng, 'comments')] },
    ]);
    return { ...done(), options: undefined, ...own };
  }

  query.hook = kind === 'paged' ? rng.pick(PAGING) : 'useQuery';
  const isCursor = query.hook === 'useCursorInfiniteScrollQuery';
  const sorted =
    kind === 'head' || kind === 'one'
      ? []
      : [
          ...sortColumns(rng, table).filter((name) => !isCursor || !/^(big|meta->>)/.test(name)),
          ...keysOf(table),
        ];
  query.select =
    kind === 'head' && rng.chance(0.7) ? '*' : level(rng, table, query, undefined, 2, { sorted });
  if (isCursor) {
    const have = query.select.replace(/\(.*/, '').split(',');
    const lacking = new Set(
      sorted.map((name) => name.split('->')[0]).filter((name) => !have.includes(name) && !have.includes('*')),
    );
    query.select = [...lacking, query.select.replace('price::text', 'amount:price::text')].join();
  }
  if (kind === 'one' && rng.chance(0.8))
    query.calls.push(
      ...keysOf(table).map((name) => ['eq', name, rng.int(1, Math.min(6, tables[table].size))]),
    );
  else for (let i = rng.pick([0, 1, 1, 1, 2]); i > 0; i--) query.calls.push(filter(rng, table));
  if (query.sortable.length && sorted.length && !isCursor && rng.chance(0.4))
    sorted.unshift(rng.pick(query.sortable));
  query.calls.push(...[...new Set(sorted)].map((name) => order(rng, name)));

  if (kind === 'window') {
    const from = rng.pick([0, 0, 1, 3, 6]);
    query.calls.push(['range', from, from + rng.int(0, 4)]);
  } else if (kind === 'one') query.calls.push([rng.pick(['single', 'maybeSingle'])]);
  else if (kind === 'paged') query.pageSize = rng.int(1, 4);
  return done();
}

/** The supabase-js builder for a random query. */
export function build(db, { table, rpc, select, options, calls }) {
  const start = rpc ? db.rpc(...rpc).select(select) : db.from(table).select(select, options);
  return calls.reduce((builder, [method, ...args]) => builder[method](...args), start);
}
