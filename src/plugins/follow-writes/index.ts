import type { GraphQLMutation, PlainWrite, StorageWrite } from '../../changes/plain-write';
import {
  checkFunctions,
  reachOfMutation,
  reachOfStorageWrite,
  type FunctionWrites,
} from '../../changes/reach';
import { receive } from '../../changes/receive';
import { watchWrites, type OnEnd } from '../../changes/watch-writes';
import { applierOf } from '../../engine/applying/applier';
import type { Plugin } from '../../engine/plugin-runner';
import { definePlugin, type PluginHooks, type PluginHost } from '../define';
import { followCall } from './function-calls';
import { followTableWrite } from './table-writes';

/** Options of {@link followWrites}. */
export interface FollowWritesOptions {
  /**
   * The tables that each function writes, where the schema file doesn't say. A function that is in neither has every
   * query refetched.
   *
   * @example
   * { close_ticket: ['tickets'], search_tickets: [], 'billing.charge': ['invoices'] }
   */
  readonly functions?: FunctionWrites;
}

function start(host: PluginHost<FollowWritesOptions>): PluginHooks {
  const { engine, client } = host;
  const applier = applierOf(engine);

  function followFilesOrMutation(write: StorageWrite | GraphQLMutation): OnEnd {
    const { epoch } = engine.identity;
    return ({ outcome }) => {
      if (outcome === 'refused') return;
      applier.index.sync();
      const reach =
        write.kind === 'storage'
          ? reachOfStorageWrite(write, outcome === 'committed')
          : reachOfMutation(write, engine.settings.schema, [...applier.index.tables.keys()]);
      receive(engine, { ...reach, mayCommitLater: outcome === 'uncertain' }, epoch);
    };
  }

  function follow(write: PlainWrite): OnEnd | undefined {
    if (write.kind === 'table') return followTableWrite(applier, write, client);
    if (write.kind === 'storage') return followFilesOrMutation(write);
    const onEnd =
      write.kind === 'call'
        ? followCall(applier, write, host.options.functions)
        : followFilesOrMutation(write);
    if (!onEnd) return undefined;
    // By this, other plugins know that the database may be ahead of the cache.
    const inFlight = applier.watchChanges();
    return (ending) => {
      inFlight.stop();
      onEnd(ending);
    };
  }

  return {
    stop: watchWrites(client, "followWrites() follows the provider's `client`, and", follow),
  };
}

/**
 * Keeps the cache right after every write that the provider's client sends with plain supabase-js: to tables,
 * functions, Storage and GraphQL. The requests and their results stay as they are.
 *
 * @example
 * <SupafreshProvider client={db} plugins={[followWrites()]}>{children}</SupafreshProvider>
 *
 * await db.from('tickets').update({ state: 'closed' }).eq('id', 7);
 */
export function followWrites(options: FollowWritesOptions = {}): Plugin {
  checkFunctions(options.functions);
  return definePlugin({ name: 'followWrites', options, start });
}
