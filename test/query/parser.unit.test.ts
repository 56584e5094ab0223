import { PostgrestClient } from '@supabase/postgrest-js';
import fc from 'fast-check';
import { encode, PostgrestFilter, PostgrestParser, PostgrestQueryParser } from 'supafresh';
import { expect, test } from 'vitest';
import { decide } from '../../src/maintain/decide';
import { planOf } from '../../src/maintain/plan';
import { parseQuery } from '../../src/query/parse-query';

const db = new PostgrestClient('http://127.0.0.1:1');
const books = (select = '*', options) => db.from('books').select(select, options);

test('paths follow aliases, casts, JSON paths, hints, spreads, aggregates and quoted names', () => {
  expect(new PostgrestParser(books('id,by:authors(label:name)')).paths).toEqual([
    { alias: undefined, path: 'id', declaration: 'id' },
    { alias: 'by.label', path: 'authors.name', declaration: 'by:authors.label:name' },
  ]);
  const select =
    'cost:price::text,w:meta->size->>w,"a,b",total:price.sum(),authors!author_id!inner(*),...shelves(shelf:name)';
  expect(new PostgrestParser(books(select)).paths).toEqual([
    { alias: 'cost', path: 'price', declaration: 'cost:price::text' },
    { alias: 'w', path: 'meta->size->>w', declaration: 'w:meta->size->>w' },
    { alias: undefined, path: 'a,b', declaration: '"a,b"' },
    { alias: 'total', path: 'price', aggregate: 'sum', declaration: 'total:price.sum()' },
    { alias: undefined, path: 'authors.*', declaration: 'authors!author_id!inner.*' },
    { alias: 'shelf', path: 'shelves.name', declaration: '...shelves.shelf:name' },
  ]);
});

test('filters come in the order given, with readable values', () => {
  const query = books('id,authors(name)')
    .gt('year', 20)
    .not('done', 'is', true)
    .or('code.eq.007,not.and(a.is.null,b.eq."x,y")')
    .likeAnyOf('title', ['a%'])
    .eq('authors.name', 'Le Guin');
  expect(new PostgrestParser(query).filters).toEqual([
    { path: 'year', negate: false, operator: 'gt', value: 20 },
    { path: 'done', negate: true, operator: 'is', value: true },
    {
      or: [
        { path: 'code', negate: false, operator: 'eq', value: '007' },
        {
          negate: true,
          and: [
            { path: 'a', negate: false, operator: 'is', value: null },
            { path: 'b', negate: false, operator: 'eq', value: 'x,y' },
          ],
        },
      ],
    },
    { path: 'title', negate: false, operator: 'like', quantifier: 'any', value: '{a%}' },
    { path: 'authors.name', negate: false, operator: 'eq', value: 'Le Guin' },
  ]);
});

test('a builder tells its table, window, count and order', () => {
  expect(
    new PostgrestParser(
      books('id,tags(id)', { count: 'exact' })
        .order('year', { ascending: false })
        .order('id', { referencedTable: 'tags' })
        .range(5, 9),
    ),
  ).toMatchObject({
    schema: 'public',
    table: 'books',
    count: 'exact',
    isHead: false,
    bodyKey: undefined,
    limit: 5,
    offset: 5,
    orderBy: [
      { column: 'year', ascending: false, nullsFirst: true },
      { column: 'id', ascending: true, nullsFirst: false, foreignTable: 'tags' },
    ],
  });
});

test('a filter answers true, false or unknown, through aliases and embeds', () => {
  const filter = PostgrestFilter.fromFilterBuilder(
    books('id,y:year,by:authors!inner(label:name)').gt('year', 1990).eq('by.name', 'Bo'),
  );
  const row = { id: 1, y: 2000, by: { label: 'Bo' } };
  const rows = [
    row,
    { ...row, y: null },
    { ...row, by: { label: 'Al' } },
    { ...row, by: null },
    { ...row, by: { label: 'bo' } },
    { id: 1 },
    'text',
  ];
  expect(rows.map((one) => filter.evaluate(one))).toEqual([
    true,
    false,
    false,
    false,
    'unknown',
    'unknown',
    false,
  ]);
  expect(rows.map((one) => filter.hasPaths(one))).toEqual([true, true, true, true, true, false, false]);
  expect(rows.map((one) => filter.apply(one))).toEqual([true, false, false, false, false, false, false]);
  expect(filter.applyFilters({ year: 2000, authors: { name: 'Bo' } })).toBe(true);
});

test('a filter on an embed drops the parent only with !inner', () => {
  expect(
    PostgrestFilter.fromQuery('select=id,tags(n)&tags.n=eq.1').evaluate({ id: 1, tags: [{ n: 2 }] }),
  ).toBe(true);
});

test.each([
  ['an unknown operator', 'a=soundslike.b'],
  ['a malformed escape', 'a=eq.%E0%A4%A'],
  ['logic nested past 32 levels', `or=${'(or'.repeat(40)}(a.eq.1)${')'.repeat(40)}`],
  ['embeds nested past 32 levels', `select=${'a('.repeat(20_000)}b${')'.repeat(20_000)}`],
  ['more than 64 kB', `a=in.(${'1,'.repeat(40_000)}1)`],
])('%s makes a query opaque', (_, query) => {
  expect(new PostgrestQueryParser(query).isOpaque).toBe(true);
  expect(PostgrestFilter.fromQuery(query).evaluate({ a: 1 })).toBe('unknown');
});

test('real use stays far within the limits', () => {
  expect(
    new PostgrestQueryParser(`select=${'a('.repeat(20)}b${')'.repeat(20)}&id=in.(${'1,'.repeat(10_000)}1)`)
      .isOpaque,
  ).toBe(false);
});

test('no input makes the parsers, the key or decide throw', { timeout: 180_000 }, () => {
  const token = fc.constantFrom(
    ...'( ) , . : :: -> ->> ... ! " \\ * % { } [ ] $ a b id count() sum() inner not or and eq in is like cs fts null 1 -1 desc __proto__ constructor é'.split(
      ' ',
    ),
    ' ',
  );
  const text = fc.oneof(
    fc.array(token, { maxLength: 14 }).map((tokens) => tokens.join('')),
    fc.string({ unit: 'binary' }),
  );
  const operator = fc.constantFrom(
    'eq',
    'gt',
    'in',
    'is',
    'like',
    'ilike(any)',
    'match',
    'cs',
    'ov',
    'adj',
    'fts',
  );
  const name = fc.oneof(fc.constantFrom('a', 'a->b', 'b.a', 'constructor'), text);
  fc.assert(
    fc.property(
      fc.oneof(fc.constant('a,b(a)'), text),
      name,
      operator,
      text,
      fc.option(text),
      fc.option(text),
      fc.jsonValue(),
      (select, column, op, value, logic, order, cell) => {
        let query = books(select).filter(column, op, value);
        if (logic) query = query.or(logic);
        if (order) query = query.order(order);
        const key = encode(query);
        expect(key.join('$').split('$')).toEqual(key);
        expect(new PostgrestParser(query).queryKey).toBe(key[4]);
        const row = { id: 1, a: cell, b: { a: cell } };
        expect([true, false, 'unknown']).toContain(PostgrestFilter.fromBuilder(query).evaluate(row));
        const context = { readAt: 0, maxRows: 1000, tables: new Set() };
        const list = { rows: [row], count: 1, offset: 0, limit: 10, complete: true };
        const change = { table: 'public.books', op: 'upsert', key: { id: 2 }, after: row, since: 1 };
        expect(
          decide(planOf(parseQuery(key[4]), 'public', 'books'), list, [change], context).list.rows.length,
        ).toBeLessThan(3);
      },
    ),
    { seed: 1, numRuns: 4000 },
  );
});
