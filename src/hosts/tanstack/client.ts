// What the provider and the Realtime hooks do in React, as plain functions on a QueryClient.

import { setUser, watchUser } from '../../engine/reset';
import { checkSettings, type Setup } from '../../engine/settings';
import type { TableRef } from '../../engine/source';
import type { RealtimeClient } from '../../realtime/client';
import { subscribe as subscribeEngine, type SubscribeOptions } from '../../realtime/subscribe';
import { revalidateTables as revalidateEngine } from '../../writes/manual';
import { engineOf, type AnyQueryClient } from './options';

/**
 * Gives a QueryClient the schema file and the reset on a change of user, until the returned function is called.
 *
 * @example
 * configure(queryClient, { client: db, schema });
 */
export function configure(
  queryClient: AnyQueryClient,
  { client, schema, maxRows, namespace, onDecision }: Setup,
): () => void {
  const engine = engineOf(queryClient, namespace);
  const settings = checkSettings({ client, schema, maxRows, listeners: onDecision && new Set([onDecision]) });
  engine.settings = settings;
  const stop = watchUser(client, (user) => setUser(engine, user));
  return () => {
    stop?.();
    if (engine.settings === settings) engine.settings = {};
  };
}

/**
 * Keeps every cached query on a table right as others write to it, until the returned function is called.
 *
 * @example
 * onUnmounted(subscribe(queryClient, db, { table: 'books' }));
 */
export const subscribe = <Item = Record<string, unknown>>(
  queryClient: AnyQueryClient,
  client: RealtimeClient,
  options: SubscribeOptions<Item> & { namespace?: string },
): (() => void) => subscribeEngine(engineOf(queryClient, options.namespace), client, options);

/** Refetches every query on some tables, and resolves when the watched ones have been read. */
export const revalidateTables = (
  queryClient: AnyQueryClient,
  tables: readonly TableRef[],
  options?: { namespace?: string },
): Promise<void> => revalidateEngine(engineOf(queryClient, options?.namespace), tables);
