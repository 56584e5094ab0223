// Code as an app writes it against @supabase-cache-helpers/postgrest-swr, with only the import changed.

import {
  createClient,
  type PostgrestError,
  type PostgrestResponse,
  type RealtimePostgresChangesPayload,
} from '@supabase/supabase-js';
import { PostgrestParser, type SupafreshError } from 'supafresh';
import * as lib from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db, type Database, type Ticket } from '../db';

type Schema = Database['public'];
type Tickets = Schema['Tables']['tickets'];
interface Short {
  id: number;
  title: string;
}
const list = () => db.from('tickets').select('id,title');
const events = { event: '*', schema: 'public', table: 'tickets' } as const;

test('useQuery takes its result as the type argument', () => {
  expectTypeOf(lib.useQuery<Short[]>(list()).data).toEqualTypeOf<Short[] | undefined>();
  expectTypeOf(lib.useQuery<Short>(list()).data).toEqualTypeOf<Short[] | undefined>();
  expectTypeOf(lib.useQuery<Short>(list().single()).data).toEqualTypeOf<Short | undefined>();
  expectTypeOf(lib.useQuery<Short>(list().maybeSingle()).data).toEqualTypeOf<Short | null | undefined>();
  const untyped = createClient('http://127.0.0.1', 'key').from('any').select();
  expectTypeOf(lib.useQuery<Short[]>(untyped, { revalidateOnFocus: false }).data).toEqualTypeOf<
    Short[] | undefined
  >();
  // @ts-expect-error the query gives other rows
  lib.useQuery<{ name: string }[]>(list());
});

test("useQuery still takes the query's type as the type argument", () => {
  type Query = ReturnType<typeof list>;
  expectTypeOf(lib.useQuery<Query>(null).data).toEqualTypeOf<{ id: number; title: string }[] | undefined>();
  expectTypeOf<ReturnType<typeof lib.useQuery<Query>>['data']>().toEqualTypeOf<
    { id: number; title: string }[] | undefined
  >();
});

test('the result types of useQuery have names', () => {
  const many: lib.UseQueryReturn<Short> = lib.useQuery(list());
  const one: lib.UseQuerySingleReturn<Short> = lib.useQuery(list().single());
  const maybe: lib.UseQueryMaybeSingleReturn<Short> = lib.useQuery(list().maybeSingle());
  const all: lib.UseQueryAnyReturn<Short>[] = [many, one, maybe];
  expectTypeOf(all[0]!.count).toEqualTypeOf<number | null>();
  const useRows = <Row>(query: PromiseLike<PostgrestResponse<Row>>): lib.UseQueryReturn<Row> =>
    lib.useQuery(query);
  expectTypeOf(useRows(list()).data?.[0]?.title).toEqualTypeOf<string | undefined>();
});

test('mutations take rows, and callbacks that are typed with PostgrestError', async () => {
  const tickets = db.from('tickets');
  const options = {
    onError: (error: PostgrestError) => console.log(error.code),
    disableAutoQuery: true,
    revalidateTables: [{ schema: 'public', table: 'people' }],
  };
  const inserted: Short[] | null = await lib
    .useInsertMutation(tickets, ['id'], 'id,title', options)
    .trigger([{ title: 'a' }]);
  await lib
    .useUpsertMutation(tickets, ['id'], null, { onConflict: 'code', ignoreDuplicates: true })
    .trigger(inserted ?? []);
  await lib
    .useUpdateMutation(tickets, ['id'], 'id', { stripPrimaryKeys: false, count: 'exact' })
    .trigger({ id: 1 });
  await lib.useDeleteMutation(tickets, ['id'], null, options).trigger({ id: 1 });
  await lib.useDeleteManyMutation(tickets, ['id'], null, options).trigger([{ id: 1 }]);
});

test('the cache-only hooks take the row as the type argument', async () => {
  const table = { schema: 'public', table: 'tickets' };
  await lib.useUpsertItem<Ticket>({
    ...table,
    primaryKeys: ['id'],
    merge: (current, input) => ({ ...input, revision: current.revision + 1 }),
  })({} as Ticket);
  await lib.useDeleteItem<Ticket>({ ...table, primaryKeys: ['id'], revalidate: false })({} as Ticket);
  await lib.useMutateItem<Ticket>({ ...table, primaryKeys: ['id'], revalidate: false })({ id: 1 }, (row) => ({
    ...row,
    done: true,
  }));
  await lib.useRevalidateTables([table])();
});

test("subscriptions take named options, and the table's type as the type argument", () => {
  const options: lib.UseSubscriptionOpts<Tickets> = {
    callback: (event: RealtimePostgresChangesPayload<Ticket>) => console.log(event),
    revalidate: false,
  };
  lib.useSubscription(db, 'name', events, ['id'], options);
  lib.useSubscription<Tickets>(db, 'name', events, ['id'], {
    callback(event) {
      if (event.eventType === 'INSERT') expectTypeOf(event.new).toEqualTypeOf<Ticket>();
    },
  });
  const queryOptions: lib.UseSubscriptionQueryOpts<
    object,
    Schema,
    Tickets,
    'tickets',
    Tickets['Relationships'],
    'id,title'
  > = {
    callback: ({ data }) => void expectTypeOf(data).toEqualTypeOf<Ticket | { id: number; title: string }>(),
  };
  lib.useSubscriptionQuery(db, 'name', events, ['id'], 'id,title', queryOptions);
});

test('cached pages and key prefixes have names', () => {
  expectTypeOf<lib.PostgrestPaginationCacheData<Short>>().toEqualTypeOf<Short[][]>();
  expectTypeOf<lib.PostgrestHasMorePaginationCacheData<Short>>().toEqualTypeOf<
    { data: Short[]; hasMore: boolean }[]
  >();
  expectTypeOf([lib.KEY_PREFIX, lib.INFINITE_KEY_PREFIX]).toExtend<string[]>();
});

test('fallback data fits the hooks', async () => {
  const [, fallbackData] = await lib.fetchQueryFallbackData<Short[]>(list());
  lib.useQuery<Short[]>(list(), { fallbackData });
  const [, pages] = await lib.fetchOffsetPaginationFallbackData(list(), 5);
  lib.useOffsetInfiniteQuery(list, { pageSize: 5, fallbackData: pages });
  const [, hasMorePages] = await lib.fetchOffsetPaginationHasMoreFallbackData(list(), 5);
  lib.useOffsetInfiniteScrollQuery(list, { pageSize: 5, fallbackData: hasMorePages });
});

test('a key is encoded and decoded', () => {
  const key = lib.encode<Short>(new PostgrestParser<Short>(list()), false);
  const decoded: lib.DecodedSWRKey | null = lib.decode(key);
  expectTypeOf(decoded?.table).toEqualTypeOf<string | undefined>();
  key.split(lib.KEY_SEPARATOR);
});

test('the options and results of the paging hooks have names', () => {
  type Row = { id: number; title: string };
  const config: lib.CursorConfig<Ticket, 'id'> = { orderBy: 'id' };
  const cursor = lib.useCursorInfiniteScrollQuery(list, { ...config, revalidateFirstPage: false });
  expectTypeOf(cursor).toExtend<lib.UseCursorInfiniteScrollQueryReturn<Row>>();
  expectTypeOf(cursor).toExtend<lib.SWRCursorInfiniteScrollPostgrestResponse<Row>>();

  const scroll = lib.useOffsetInfiniteScrollQuery(list, { pageSize: 5 });
  expectTypeOf(scroll).toExtend<lib.UseOffsetInfiniteScrollQueryReturn<Row>>();
  expectTypeOf(scroll).toExtend<lib.UseInfiniteScrollQueryReturn<Row>>();
  expectTypeOf(scroll).toExtend<lib.SWROffsetInfiniteScrollPostgrestResponse<Row>>();
  expectTypeOf(scroll).toExtend<lib.SWRInfinityScrollPostgrestResponse<Row>>();

  const infinite = lib.useOffsetInfiniteQuery(list);
  expectTypeOf(infinite).toExtend<lib.UseOffsetInfiniteQueryReturn<Row>>();
  expectTypeOf(infinite).toExtend<lib.UseInfiniteQueryReturn<Row>>();

  const paged = lib.useInfiniteOffsetPaginationQuery(list);
  expectTypeOf(paged).toExtend<lib.UseInfiniteOffsetPaginationQueryReturn<Row>>();
  expectTypeOf(paged).toExtend<lib.UsePaginationQueryReturn<Row>>();
  expectTypeOf(paged).toExtend<lib.SWRInfiniteOffsetPaginationPostgrestResponse<Row>>();
  expectTypeOf(paged).toExtend<lib.SWRInfinitePaginationPostgrestResponse<Row>>();
});

test('the options, input and result of a write have names', async () => {
  type Options<Kind extends lib.Operation> = lib.UsePostgrestSWRMutationOpts<
    Kind,
    Schema,
    Tickets,
    'tickets'
  >;
  const tickets = db.from('tickets');
  const options: Options<'Insert'> = {
    onSuccess: (rows) => expectTypeOf(rows).toEqualTypeOf<Ticket[] | null>(),
  };
  const input: lib.GetInputType<Tickets, 'Insert'> = [{ title: 'a' }];
  const rows = await lib.useInsertMutation(tickets, ['id'], '*', options).trigger(input);
  expectTypeOf(rows).toExtend<lib.GetReturnType<'Insert', Schema, Tickets, 'tickets'>>();
  lib.useInsertMutation(tickets, ['id'], null, options);
  lib.useUpdateMutation(tickets, ['id'], '*', {} as Options<'UpdateOne'>);
  lib.useDeleteMutation(tickets, ['id'], null, {} as Options<'DeleteOne'>);
  lib.useDeleteManyMutation(tickets, ['id'], '*', {} as Options<'DeleteMany'>);

  const request: lib.GetFetcherOptions<object, Schema, Tickets, 'Upsert'> = { onConflict: 'code' };
  lib.useUpsertMutation(tickets, ['id'], null, request);
  const config: lib.SWRMutationConfiguration<Ticket, SupafreshError, string, Partial<Ticket>> = {};
  lib.useDeleteMutation(tickets, ['id'], '*', config);
  lib.useDeleteMutation(tickets, ['id'], '*', {
    onError: (error: lib.PostgrestError) => console.log(error.hint),
  });
});
