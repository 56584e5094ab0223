import { PostgrestClient } from '@supabase/postgrest-js';
import type { QueryClient } from '@tanstack/react-query';
import type { SchemaFile } from 'supafresh';
import { followWrites, syncTabs, type Plugin } from 'supafresh/plugins';
import { applyChanges } from 'supafresh/query-core';
import * as rq from 'supafresh/react-query';
import { recordChanges, type QueryCache, type RecordedChanges } from 'supafresh/server';
import * as swr from 'supafresh/swr';
import { expectTypeOf, test } from 'vitest';
import { db } from './db';

declare const queryClient: QueryClient, cache: QueryCache, schema: SchemaFile;

test('followWrites and syncTabs are plugins, with options or without', () => {
  expectTypeOf([followWrites(), syncTabs()]).toEqualTypeOf<Plugin[]>();
  followWrites({ functions: { search: [], charge: ['tickets', { schema: 'billing', table: 'invoices' }] } });
  syncTabs({ name: 'admin' });
  // @ts-expect-error A function writes a list of tables.
  followWrites({ functions: { charge: 'tickets' } });
  // @ts-expect-error A name is text.
  syncTabs({ name: 1 });
});

test('recordChanges takes a client', () => {
  expectTypeOf(recordChanges(db)).toEqualTypeOf<() => RecordedChanges>();
  recordChanges(new PostgrestClient('http://127.0.0.1'), { schema, functions: { search: [] } });
  // @ts-expect-error It needs a client.
  recordChanges({});
});

test('changes are taken as they were recorded, or as untyped JSON', () => {
  const recorded = recordChanges(db)();
  const parsed: unknown = JSON.parse('{}');
  expectTypeOf(rq.useApplyChanges()(recorded)).toEqualTypeOf<Promise<void>>();
  expectTypeOf(swr.useApplyChanges({ namespace: 'other' })(parsed)).toEqualTypeOf<Promise<void>>();
  expectTypeOf(applyChanges(queryClient, recorded, { namespace: 'other' })).toEqualTypeOf<Promise<void>>();
  expectTypeOf(cache.invalidateChanges(parsed)).toEqualTypeOf<Promise<void>>();
});
