// Code as an app writes it against @supabase-cache-helpers/postgrest-react-query, with only the import changed.

import {
  createClient,
  type PostgrestError,
  type PostgrestResponse,
  type RealtimePostgresChangesPayload,
} from '@supabase/supabase-js';
import { QueryClient, useQuery } from '@tanstack/react-query';
import * as lib from 'supafresh/react-query';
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
  expectTypeOf(
    lib.useQuery<Short[]>(untyped, { enabled: true, structuralSharing: false }).data,
  ).toEqualTypeOf<Short[] | undefined>();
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
    .mutateAsync([{ title: 'a' }]);
  await lib
    .useUpsertMutation(tickets, ['id'], null, { onConflict: 'code', ignoreDuplicates: true })
    .mutateAsync(inserted ?? []);
  await lib
    .useUpdateMutation(tickets, ['id'], 'id', { stripPrimaryKeys: false, count: 'exact' })
    .mutateAsync({ id: 1 });
  await lib.useDeleteMutation(tickets, ['id'], null, options).mutateAsync({ id: 1 });
  await lib.useDeleteManyMutation(tickets, ['id'], null, options).mutateAsync([{ id: 1 }]);
});

test('the cache-only hooks take the row as the type argument', async () => {
  const table = { schema: 'public', table: 'tickets' };
  await lib.useUpsertItem<Ticket>({
    ...table,
    primaryKeys: ['id'],
    merge: (current, input) => ({ ...input, revision: current.revision + 1 }),
  })({} as Ticket);
  await lib.useDeleteItem<Ticket>({ ...table, primaryKeys: ['id'] })({} as Ticket);
  await lib.useMutateItem<Ticket>({ ...table, primaryKeys: ['id'] })({ id: 1 }, (row) => ({
    ...row,
    done: true,
  }));
  await lib.useRevalidateTables([table])();
});

test("subscriptions take named options, and the table's type as the type argument", () => {
  const options: lib.UseSubscriptionOpts<Tickets> = {
    callback: (event: RealtimePostgresChangesPayload<Ticket>) => console.log(event),
    onError: (error) => console.log(error.message),
  };
  lib.useSubscription(db, 'name', events, ['id'], options);
  lib.useSubscription<Tickets>(db, 'name', events, ['id'], {
    callback(event) {
      if (event.eventType === 'INSERT') expectTypeOf(event.new).toEqualTypeOf<Ticket>();
    },
  });
  const queryOptions: lib.UseSubscriptionQueryOpts<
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

test('the server helpers take their result as the type argument', async () => {
  const client = new QueryClient();
  expectTypeOf((await lib.fetchQuery<Short[]>(client, list(), { staleTime: 1 })).data).toEqualTypeOf<
    Short[]
  >();
  expectTypeOf(
    (await lib.fetchQuery<Short>(client, list().maybeSingle())).data,
  ).toEqualTypeOf<Short | null>();
  await lib.prefetchQuery<Short>(client, list());
  const [, initialData] = await lib.fetchQueryInitialData<Short>(list());
  lib.useQuery<Short[]>(list(), { initialData });
  expectTypeOf(useQuery(lib.buildQueryOpts<Short>(list())).data?.data).toEqualTypeOf<Short[] | undefined>();
});

test('a key is encoded and decoded', () => {
  const decoded: lib.DecodedReactQueryKey | null = lib.decode(lib.encode<Short>(list(), false));
  expectTypeOf(decoded?.table).toEqualTypeOf<string | undefined>();
});
