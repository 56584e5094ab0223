// Users persist keys, so each literal here is part of a stored format.

import { createClient } from '@supabase/supabase-js';
import { decode, encode, PostgrestParser } from 'supafresh';
import { encode as encodeForSwr } from 'supafresh/swr';
import { expect, test } from 'vitest';
import ws from 'ws';

const client = (url = 'http://127.0.0.1:1', headers = {}) =>
  createClient(url, 'secret-key', { realtime: { transport: ws }, global: { headers } });
const db = client();
const books = () => db.from('books').select('id');

test('a key has nine parts, as an array or joined', () => {
  const query = db.from('books').select('id,title', { count: 'exact' }).eq('genre', 'sf');
  const text = 'postgrest$null$public$books$genre=eq.sf&select=id%2Ctitle$null$count=exact$head=false$';
  expect(encodeForSwr(query)).toBe(text);
  expect(encodeForSwr(new PostgrestParser(query), false)).toBe(text);
  expect(encode(query)).toEqual(text.split('$'));
});

test('parameters are sorted by name, then by value', () => {
  expect(encode(books().lt('a', 9).eq('a.b', 1).gt('a', 1))[4]).toBe('a=gt.1&a=lt.9&a.b=eq.1&select=id');
});

test('order, head, schema and a body each have their part', () => {
  expect(
    encode(
      books().order('year', { ascending: false }).order('id').order('n', { referencedTable: 'tags' }),
    )[8],
  ).toBe('year:desc.nullsFirst|id:asc.nullsLast|tags.n:asc.nullsLast');
  expect(encodeForSwr(db.schema('shop').from('books').select('*', { head: true }), true)).toBe(
    'postgrest$page$shop$books$select=*$null$count=null$head=true$',
  );
  expect(encode(db.rpc('find', { b: 1, a: { d: 2, c: 3n } })).slice(3, 6)).toEqual([
    'rpc/find',
    '',
    encodeURIComponent('{"a":{"c":"3","d":2},"b":1}'),
  ]);
});

test('whatever else changes the answer adds a tenth part', () => {
  const variants = [
    books(),
    books().single(),
    books().maybeSingle(),
    books().csv(),
    books().stripNulls(),
    books().setHeader('x-tenant', 'a'),
    books().setHeader('x-tenant', 'b'),
  ];
  expect(variants.map((query) => encode(query)[9])).toEqual([
    undefined,
    'row=single',
    'row=maybeSingle',
    'accept=text%2Fcsv',
    'stripNulls=true',
    'headers=1n361ktq6eo4b',
    'headers=12eyxpu183qjht',
  ]);
  expect(encode(books(), false, { namespace: 'eu$1' })[9]).toBe('namespace=eu%241');
});

test('neither the host nor a credential is in a key', () => {
  const other = client('http://127.0.0.1:2/base', {
    Authorization: 'Bearer token',
    'X-Client-Info': 'server',
  });
  expect(encode(other.from('books').select('id'))).toEqual(encode(books()));
  expect(encodeForSwr(books().setHeader('x-api-key', 'hunter2'))).not.toContain('hunter2');
});

test("a $ in a user's text does not split a key", () => {
  const query = db.schema('a$b').from('c$d').select('id').eq('title', '$5').order('e$f').range(10, 19);
  for (const key of [encode(query), encodeForSwr(query)]) {
    expect(decode(key)).toMatchObject({
      key,
      schema: 'a$b',
      table: 'c$d',
      limit: 10,
      offset: 10,
      count: null,
      isHead: false,
      isInfinite: false,
    });
  }
});

test('decode gives null for keys that are not ours', () => {
  expect(['/api/user', ['todos', 1], null, undefined, 'postgrest'].map(decode)).toEqual([
    null,
    null,
    null,
    null,
    null,
  ]);
});

test('what is not a read is refused with its cause', () => {
  expect(() => encode(db.from('books'))).toThrow(/no select/);
  expect(() => encode(db.from('books').delete())).toThrow(/mutation hook/);
  expect(() => encode(Promise.resolve())).toThrow(/without awaiting/);
});
