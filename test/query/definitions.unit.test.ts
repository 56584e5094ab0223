import { PostgrestClient } from '@supabase/postgrest-js';
import { PostgrestFilter, PostgrestParser, PostgrestQueryParser } from 'supafresh';
import { expect, test } from 'vitest';

const books = (select) => new PostgrestClient('http://127.0.0.1:1').from('books').select(select);
const filterOn = (path, operator, value) => ({ path, operator, negate: false, value });

test.each(['id,authors(name,age)', 'id'])(
  "an embed's or and order are listed, with the select %s",
  (select) => {
    const embed = { referencedTable: 'authors' };
    const parser = new PostgrestParser(books(select).or('name.eq.Bo,age.gt.9', embed).order('age', embed));
    expect(parser.filters).toEqual([
      { or: [filterOn('authors.name', 'eq', 'Bo'), filterOn('authors.age', 'gt', 9)] },
    ]);
    expect(parser.orderBy).toEqual([
      { column: 'age', ascending: true, nullsFirst: false, foreignTable: 'authors' },
    ]);
  },
);

test('exclusivePaths keeps the filters on those paths, within groups and embeds too', () => {
  const query = 'select=id,by:authors(name)&id=eq.1&or=(a.eq.1,b.eq.2)&or=(c.eq.3)&by.name=eq.Bo';
  const options = { exclusivePaths: ['a', 'authors.name'] };
  expect(new PostgrestQueryParser(query, options).filters).toEqual([
    { or: [filterOn('a', 'eq', 1)] },
    { ...filterOn('authors.name', 'eq', 'Bo'), alias: 'by.name' },
  ]);
  expect(PostgrestFilter.fromQuery(query, options).applyFilters({ id: 2, a: 1 })).toBe(true);
  expect(new PostgrestParser(books('id').eq('id', 1), { exclusivePaths: [] }).filters).toEqual([]);
});

test.each([
  'select=id,y:year::text,w:meta->size->>w,"a,b",total:price.sum(),count()&year=gt.1&meta->>c=not.eq.a.b',
  'select=*,by:authors!author_id!inner(label:name,...towns(town:name))&by.name=like(any).{a*}&by.towns.id=eq.1',
  'select=id,a:people!x(id),b:people!y(id)&b.not.or=(id.in.(1,2),and(id.is.null,n.eq."x,y"))',
  'select=id,tags!inner()&tags.n=eq.1',
])('a filter made from the definitions of %s has the same definitions', (query) => {
  const { filters, paths, isOpaque } = new PostgrestQueryParser(query);
  expect(isOpaque).toBe(false);
  expect(new PostgrestFilter({ filters, paths }).params).toEqual({ filters, paths });
});

test('a filter made from written definitions takes lists and dates', () => {
  const filter = new PostgrestFilter({
    paths: [{ path: 'id' }, { path: 'year', alias: 'y' }],
    filters: [filterOn('year', 'in', [1, 2]), filterOn('at', 'gt', new Date(0)), filterOn('tags.n', 'eq', 1)],
  });
  const row = { id: 1, y: 2, at: '2020-01-01T00:00:00+00:00', tags: [{ n: 1 }] };
  const rows = [row, { ...row, y: 3 }, { ...row, tags: [{ n: 2 }] }, { ...row, id: undefined }];
  expect(rows.map((one) => filter.apply(one))).toEqual([true, false, false, false]);
});

test('a group that spans embeds, which PostgREST has no syntax for, is unknown', () => {
  const filters = [{ or: [filterOn('id', 'eq', 1), filterOn('tags.id', 'eq', 2)] }];
  expect(new PostgrestFilter({ filters, paths: [] }).evaluate({ id: 2, tags: [] })).toBe('unknown');
});

test('the filters on some paths are found and applied without the others', () => {
  const filter = PostgrestFilter.fromQuery('select=id,authors!inner(age)&year=gt.1990&authors.age=eq.9');
  expect([['id'], ['year'], ['authors.age']].map((paths) => filter.hasFiltersOnPaths(paths))).toEqual([
    false,
    true,
    true,
  ]);
  expect(filter.applyFiltersOnPaths({ year: 2000 }, ['year'])).toBe(true);
  expect(filter.applyFiltersOnPaths({ year: 1980 }, ['year'])).toBe(false);
  expect(filter.applyFiltersOnPaths({ authors: { age: 9 } }, ['authors.age'])).toBe(true);
  expect(filter.applyFiltersOnPaths({ authors: { age: 8 } }, ['authors.age'])).toBe(false);
});

test('a filter tells whether it selects * or an aggregate', () => {
  const flags = ['id', 'id,tags(*)', 'price.sum()'].map((select) => {
    const filter = PostgrestFilter.fromBuilder(books(select));
    return [filter.hasWildcardPath, filter.hasAggregatePath];
  });
  expect(flags).toEqual([
    [false, false],
    [true, false],
    [false, true],
  ]);
});

test("denormalize gives a flat or nested row the query's shape", () => {
  const filter = PostgrestFilter.fromBuilder(
    books('label:name,year,meta->>color,by:authors(n:name),tags(id),...shelves(shelf:name)'),
  );
  const flat = {
    name: 'Dune',
    unselected: 1,
    'meta.color': 'red',
    'authors.name': 'Bo',
    'tags.0.id': 1,
    'tags.1.id': 2,
    'shelves.name': 'top',
  };
  expect(filter.denormalize(flat)).toStrictEqual({
    label: 'Dune',
    color: 'red',
    by: { n: 'Bo' },
    tags: [{ id: 1 }, { id: 2 }],
    shelf: 'top',
  });
  expect(filter.denormalize({ authors: null, tags: [], shelves: null })).toStrictEqual({
    by: null,
    tags: [],
    shelf: null,
  });
});
