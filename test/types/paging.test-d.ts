import { createClient } from '@supabase/supabase-js';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db } from './db';

declare const searching: boolean;

test('a function that returns one of two queries gives the union of their rows', () => {
  const query = () =>
    searching ? db.from('tickets').select('id,title') : db.from('people').select('id,name');
  type Row = { id: number; title: string } | { id: number; name: string };
  expectTypeOf(swr.useOffsetInfiniteScrollQuery(query).data).toEqualTypeOf<Row[] | undefined>();
  expectTypeOf(swr.useInfiniteOffsetPaginationQuery(query).currentPage).toEqualTypeOf<Row[]>();
});

test('rows are untyped, and not unknown, when one of the two queries is an untyped rpc()', () => {
  const untyped = createClient('http://127.0.0.1', 'key');
  const query = () => (searching ? untyped.rpc('search') : untyped.from('tickets').select('id'));
  expectTypeOf(swr.useOffsetInfiniteScrollQuery(query).data![0]).toBeAny();
  expectTypeOf(swr.useCursorInfiniteScrollQuery(query).data![0]).toBeAny();
  expectTypeOf(swr.useOffsetInfiniteQuery(query).data![0]![0]).toBeAny();
  expectTypeOf(swr.useInfiniteOffsetPaginationQuery(query).currentPage[0]).toBeAny();
});
