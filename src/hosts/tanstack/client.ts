// What the provider and the Realtime hooks do in React, as plain functions on a QueryClient.

import { applyChanges as applyToEngine } from '../../changes/receive';
import { loadEffects } from '../../engine/applying/load-effects';
import { checkProject, expectClient, tellAsker } from '../../engine/follow-client';
import { watchUser } from '../../engine/identity/watch-user';
import { PluginRunner } from '../../engine/plugin-runner';
import { checkSettings, type Setup } from '../../engine/setup';
import { isServer } from '../../errors/fault';
import type { RealtimeClient } from '../../realtime/client';
import { subscribeByAnyTransport, type SubscribeOptions } from '../../realtime/subscribe';
import type { TableRef } from '../../schema/table-ref';
import { revalidateTables as revalidateEngine } from '../../writes/manual';
import { engineOf, type AnyQueryClient } from './options';

/**
 * Gives a QueryClient the schema file, its plugins and the reset on a change of user, until the returned function is called.
 *
 * @example
 * configure(queryClient, { client: db, schema });
 */
export function configure(
  queryClient: AnyQueryClient,
  { client, schema, maxRows, realtime, namespace, plugins, onDecision }: Setup,
): () => void {
  const engine = engineOf(queryClient, namespace);
  const listeners = onDecision ? new Set([onDecision]) : undefined;
  const settings = checkSettings({ client, schema, maxRows, realtime, listeners });
  engine.settings = settings;
  if (schema) void loadEffects();
  if (client) {
    expectClient(engine, client, true);
    checkProject(engine, client);
  }
  const watch = client && watchUser(client, (asker) => tellAsker(engine, client, asker));
  const runner = new PluginRunner(engine, client);
  // On a server, a QueryClient serves one request, and nothing would stop its plugins.
  if (!isServer()) runner.run(plugins);
  return () => {
    runner.stop();
    watch?.stop();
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
): (() => void) => subscribeByAnyTransport(engineOf(queryClient, options.namespace), client, options);

/** Refetches every query on some tables, and resolves when the watched ones have been read. */
export const revalidateTables = (
  queryClient: AnyQueryClient,
  tables: readonly TableRef[],
  options?: { namespace?: string },
): Promise<void> => revalidateEngine(engineOf(queryClient, options?.namespace), tables);

/**
 * Brings the cache up to date with what `recordChanges` gave on a server, and resolves when the watched queries have
 * been read. Anything else that it is given has every query refetched.
 *
 * @example
 * await applyChanges(queryClient, result.changes);
 */
export const applyChanges = (
  queryClient: AnyQueryClient,
  changes: unknown,
  options?: { namespace?: string },
): Promise<void> => applyToEngine(engineOf(queryClient, options?.namespace), changes);
