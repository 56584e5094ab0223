import { PostgrestClient } from '@supabase/postgrest-js';
import { createClient } from '@supabase/supabase-js';
import type { SupafreshError } from 'supafresh';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db, type Database, type Ticket } from './db';

type Short = { id: number; title: string };
const list = () => db.from('tickets').select('id,title');

test('a query gives its selected rows, its count and a full error', () => {
  for (const result of [rq.useQuery(list()), swr.useQuery(list())]) {
    expectTypeOf(result.data).toEqualTypeOf<Short[] | undefined>();
    expectTypeOf(result.count).toEqualTypeOf<number | null>();
    expectTypeOf(result.error!).toEqualTypeOf<SupafreshError>();
  }
  expectTypeOf(rq.useQuery(list().single()).data).toEqualTypeOf<Short | undefined>();
  expectTypeOf(swr.useQuery(list().maybeSingle()).data).toEqualTypeOf<Short | null | undefined>();
  expectTypeOf(swr.useQuery(Math.random() ? list() : null).data).toEqualTypeOf<Short[] | undefined>();
  expectTypeOf(rq.useQuery(list().throwOnError()).data).toEqualTypeOf<Short[] | undefined>();
  expectTypeOf(rq.useQuery(db.from('tickets').select()).data).toEqualTypeOf<Ticket[] | undefined>();
  expectTypeOf(swr.useQuery(db.rpc('tickets_of', { person: 1 })).data).toEqualTypeOf<Ticket[] | undefined>();
});

test("TanStack's status narrows the data", () => {
  const result = rq.useQuery(list());
  if (result.isSuccess) expectTypeOf(result.data).toEqualTypeOf<Short[]>();
});

test('a suspense query always has data', () => {
  expectTypeOf(rq.useSuspenseQuery(list()).data).toEqualTypeOf<Short[]>();
  expectTypeOf(swr.useSuspenseQuery(list(), { select: (rows) => rows.length }).data).toEqualTypeOf<number>();
});

test("select takes the rows, and options are the host's own", () => {
  expectTypeOf(
    rq.useQuery(list(), { select: (rows) => rows.map((row) => row.title), enabled: true }).data,
  ).toEqualTypeOf<string[] | undefined>();
  swr.useQuery(list(), {
    revalidateOnFocus: false,
    live: true,
    dependsOn: ['people', { schema: 'a', table: 'b' }],
  });
  // @ts-expect-error that is TanStack's option
  swr.useQuery(list(), { staleTime: 1 });
  // @ts-expect-error the key is automatic
  rq.useQuery(list(), { queryKey: ['mine'] });
});

test("a write's input is the table's, and its result is what it selects", async () => {
  const insert = rq.useInsertMutation(db.from('comments'), ['id'], 'id,tickets(title)', {
    optimistic: true,
    onSuccess: (rows) => expectTypeOf(rows).toEqualTypeOf<{ id: number; tickets: { title: string } }[]>(),
  });
  insert.mutate({ ticket_id: 1, body: 'one' });
  insert.mutate([{ ticket_id: 1, body: 'many' }]);
  // @ts-expect-error `body` is required
  insert.mutate({ ticket_id: 1 });

  const upsert = swr.useUpsertMutation(db.from('tickets'), ['id'], 'id,title', { onConflict: 'code' });
  expectTypeOf(await upsert.trigger([{ title: 'a' }])).toEqualTypeOf<Short[]>();
  expectTypeOf(await swr.useInsertMutation(db.from('tickets'), ['id']).trigger({})).toEqualTypeOf<null>();
  expectTypeOf(
    await rq.useDeleteMutation(db.from('tickets'), ['id'], '*').mutateAsync({ id: 1 }),
  ).toEqualTypeOf<Ticket>();
  expectTypeOf(
    await rq.useDeleteManyMutation(db.from('tickets'), ['id'], null).mutateAsync([{ id: 1 }]),
  ).toEqualTypeOf<Pick<Ticket, 'id'>[]>();
  // @ts-expect-error there is no such column
  rq.useInsertMutation(db.from('tickets'), ['idd']);
});

test('an update accepts an identity key that the generated type forbids', () => {
  rq.useUpdateMutation(db.from('comments'), ['id']).mutate({ id: 1, body: 'edited' });
  void swr.useUpdateManyMutation(db.from('comments'), ['id']).trigger([{ id: 1, hidden: true }]);
  // @ts-expect-error not a state
  rq.useUpdateMutation(db.from('tickets'), ['id']).mutate({ id: 1, state: 'gone' });
});

test("an RPC mutation takes the function's arguments", async () => {
  expectTypeOf(
    await rq.useRpcMutation(db, 'close_ticket').mutateAsync({ ticket: 1 }),
  ).toEqualTypeOf<boolean>();
  expectTypeOf(
    await swr.useRpcMutation((ticket: number) => db.rpc('close_ticket', { ticket })).trigger(1),
  ).toEqualTypeOf<boolean>();
  // @ts-expect-error there is no such function
  rq.useRpcMutation(db, 'open_ticket');
  // @ts-expect-error the argument is a number
  rq.useRpcMutation(db, 'close_ticket').mutate({ ticket: '1' });
});

test('paging hooks give rows of the query', () => {
  expectTypeOf(rq.useOffsetInfiniteScrollQuery(list, { pageSize: 5 }).data).toEqualTypeOf<
    Short[] | undefined
  >();
  expectTypeOf(swr.useCursorInfiniteScrollQuery(list(), { orderBy: 'id' }).data).toEqualTypeOf<
    Short[] | undefined
  >();
  expectTypeOf(swr.useOffsetInfiniteQuery(() => list()).data).toEqualTypeOf<Short[][] | undefined>();
  expectTypeOf(rq.useInfiniteOffsetPaginationQuery(list()).currentPage).toEqualTypeOf<Short[]>();
});

test('a bare PostgrestClient and an untyped client work too', async () => {
  const bare = new PostgrestClient<Database>('http://127.0.0.1');
  expectTypeOf(
    await swr.useUpdateMutation(bare.from('tickets'), ['id'], 'id,title').trigger({ id: 1 }),
  ).toEqualTypeOf<Short>();
  const untyped = createClient('http://127.0.0.1', 'key');
  rq.useUpdateMutation(untyped.from('anything'), ['slug']).mutate({ slug: 'a', likes: 1 });
  rq.useInsertMutation(untyped.from('anything'), ['id'], 'id').mutate([{ likes: 1 }]);
  rq.useRpcMutation(untyped, 'anything').mutate({ a: 1 });
});
