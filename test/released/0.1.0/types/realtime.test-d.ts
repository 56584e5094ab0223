import { createClient, type RealtimeChannel } from '@supabase/supabase-js';
import * as reactQuery from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf } from 'vitest';
import { db, type Ticket } from './db';

const tickets = { event: '*', schema: 'public', table: 'tickets' } as const;

export function useEventsTypedByTable() {
  const result = reactQuery.useSubscription(
    db,
    'name',
    { event: '*', schema: 'public', table: 'tickets' },
    ['id'],
    {
      revalidateRelations: [{ relation: 'people', relationIdColumn: 'id', fKeyColumn: 'owner_id' }],
      callback(event) {
        if (event.eventType === 'DELETE') expectTypeOf(event.old).toEqualTypeOf<Partial<Ticket>>();
        else expectTypeOf(event.new).toEqualTypeOf<Ticket>();
      },
    },
  );
  expectTypeOf(result.channel).toEqualTypeOf<RealtimeChannel | undefined>();
  expectTypeOf(result.status).toExtend<string | undefined>();
  expectTypeOf(swr.useSubscription(db, 'name', tickets, ['id']).status).toExtend<string | null>();
}

export function useSelectedData() {
  swr.useSubscriptionQuery(db, 'name', tickets, ['id'], 'title, people(name)', {
    callback({ data }) {
      expectTypeOf(data).toEqualTypeOf<Ticket | { title: string; people: { name: string } | null }>();
    },
  });
}

export function useOtherClients(signedIn: boolean) {
  swr.useSubscription(signedIn ? db : null, 'name', tickets, ['id']);
  swr.useSubscription(null, 'name', tickets, ['id']);
  swr.useSubscription(db, 'name', { schema: 'billing', table: 'tickets' }, ['number']);
  swr.useSubscriptionQuery(
    createClient('http://127.0.0.1', 'key'),
    'name',
    { table: 'any' },
    ['key'],
    'a,b',
    {
      callback: ({ data }) => expectTypeOf(data).toEqualTypeOf<Record<string, unknown>>(),
    },
  );
}

export function useMistakes() {
  // @ts-expect-error: no such column
  reactQuery.useSubscription(db, 'name', tickets, ['nope']);
  // @ts-expect-error: no such event
  reactQuery.useSubscription(db, 'name', { ...tickets, event: 'TRUNCATE' }, ['id']);
  // @ts-expect-error: a table is required
  reactQuery.useSubscription(db, 'name', { event: '*', schema: 'public' }, ['id']);
}
