import type { QueryClient } from '@tanstack/react-query';
import type { SupafreshError } from 'supafresh';
import { offline, type OfflineStorage, type Plugin } from 'supafresh/plugins';
import { getOutbox, updateMutationOptions } from 'supafresh/query-core';
import * as rq from 'supafresh/react-query';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db, type Database, type Ticket } from './db';

declare const queryClient: QueryClient;

/** As @react-native-async-storage/async-storage declares it. */
declare const asyncStorage: {
  getItem(
    key: string,
    callback?: (error?: Error | null, result?: string | null) => void,
  ): Promise<string | null>;
  setItem(key: string, value: string, callback?: (error?: Error | null) => void): Promise<void>;
  removeItem(key: string, callback?: (error?: Error | null) => void): Promise<void>;
  getAllKeys(callback?: (error?: Error | null) => void): Promise<readonly string[]>;
  clear(): Promise<void>;
};

test('offline() takes AsyncStorage, and no storage that lacks a list of keys', () => {
  expectTypeOf(offline()).toEqualTypeOf<Plugin>();
  offline({ storage: asyncStorage, maxAge: 1000, maxSize: 1000, isOnline: () => true });
  expectTypeOf<Omit<typeof asyncStorage, 'getAllKeys'>>().not.toExtend<OfflineStorage>();
});

test('the outbox is the same on both hosts and with no React', () => {
  const { pending, failed, error, retry, discard } = rq.useOutbox();
  expectTypeOf(swr.useOutbox()).toEqualTypeOf(rq.useOutbox());
  expectTypeOf(getOutbox(queryClient).getState().failed).toEqualTypeOf(failed);
  expectTypeOf(pending).toEqualTypeOf<readonly rq.PendingWrite[]>();
  expectTypeOf(failed[0]!.error).toEqualTypeOf<SupafreshError>();
  expectTypeOf(pending[0]!).not.toHaveProperty('error');
  expectTypeOf(pending[0]!.table).toEqualTypeOf<string>();
  expectTypeOf(error).toEqualTypeOf<SupafreshError | null>();
  expectTypeOf([retry, discard]).items.toEqualTypeOf<(id: string) => Promise<boolean>>();
});

test("with the Database type, a write's table and operation narrow its input", () => {
  for (const write of [
    ...swr.useOutbox<Database>().failed,
    ...getOutbox<Database>(queryClient).getState().pending,
  ]) {
    if (write.table === 'teams' && write.op === 'insert')
      expectTypeOf([write.input].flat()[0]!.name).toEqualTypeOf<string>();
    if (write.table === 'tickets' && write.op === 'update')
      expectTypeOf([write.input].flat()[0]!.state).toEqualTypeOf<Ticket['state'] | undefined>();
    // @ts-expect-error There is no such table.
    if (write.table === 'nothing') return;
  }
});

test('version names a column, and is only for updates', () => {
  const tickets = db.from('tickets');
  rq.useUpdateMutation(tickets, ['id'], null, { version: 'revision' });
  swr.useUpdateManyMutation(tickets, ['id'], null, { version: 'created_at' });
  updateMutationOptions(queryClient, tickets, ['id'], null, { version: 'revision' });
  // @ts-expect-error There is no such column.
  rq.useUpdateMutation(tickets, ['id'], null, { version: 'nothing' });
  // @ts-expect-error An upsert has no version.
  swr.useUpsertMutation(tickets, ['id'], null, { version: 'revision' });
});
