// `offline()`. Its parts, from the call to the disk:
//
//     call.ts        a mutation's call: shows the write, and finds out whose it is
//     outbox.ts      sends one user's writes in order, under the lock, with backoff
//     attempt.ts     one try at one write; examine.ts finds out what became of an earlier one
//     ledger.ts      keeps queue.ts, in memory, in step with journal.ts, in storage
//     reads.ts       keeps cached values, and shows them when there is no server
//     user.ts        who is signed in, when the client can't say
//     records.ts     the stored formats

import { applierOf } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import type { Plugin } from '../../engine/plugin-runner';
import type { ReadFallback } from '../../engine/reading/fallback';
import { inputError, type SupafreshError } from '../../errors/error';
import { digest } from '../../query/key';
import { outboxOf, type RunningOutbox } from '../../writes/outbox';
import { definePlugin, type PluginHooks, type PluginHost } from '../define';
import { startOutboxCall } from './call';
import type { Context } from './context';
import { unreadableError } from './errors';
import { Network } from './network';
import { Outbox } from './outbox';
import { Publisher } from './publisher';
import { Reads } from './reads';
import { projectUrlOf } from './route';
import { appStorage, indexedDbStorage, type OfflineStorage } from './store';
import { removeOthersRows } from './stored-queries';
import { UserTracker } from './user';

/** Options of {@link offline}. */
export interface OfflineOptions {
  /** Where to keep things, in place of IndexedDB. React Native's AsyncStorage fits. */
  readonly storage?: OfflineStorage;
  /** How long a cached query is kept after it was read, in milliseconds. 7 days unless set. Writes never expire. */
  readonly maxAge?: number;
  /** How many characters of JSON a user's cached queries may take. 4 million unless set. */
  readonly maxSize?: number;
  /** Whether the device has a network. `navigator.onLine` unless given, which React Native lacks. */
  readonly isOnline?: () => boolean;
}

const DEFAULT_MAX_AGE_MS = 7 * 24 * 60 * 60_000;
const DEFAULT_MAX_SIZE = 4_000_000;

/** One connection serves every start of the plugin. */
const indexedDbOf = /* @__PURE__ */ perOwner((_engine: Engine) => indexedDbStorage());

/** The outbox that is open on an engine, and the project that it is for. */
const openOn = /* @__PURE__ */ perOwner((_engine: Engine) => ({
  project: '',
  outbox: undefined as Outbox | undefined,
}));

function start(host: PluginHost<OfflineOptions>): PluginHooks {
  const { engine, client, options } = host;
  if (!client)
    throw inputError(
      "offline() needs the provider's `client`, to send stored writes and to tell whose they are.",
    );

  const device = options.storage ? appStorage(options.storage) : indexedDbOf(engine);
  const project = digest(JSON.stringify([projectUrlOf(client).replace(/\/+$/, ''), engine.namespace ?? '']));
  const network = new Network(() => host.options.isOnline?.());
  const publisher = new Publisher(outboxOf(engine).listeners, () => {
    const { queue, unreadable } = session?.outbox.ledger ?? {};
    const error = storageError ?? (unreadable?.size ? unreadableError(unreadable.size) : null);
    return { pending: [], failed: [], ...queue?.lists(), error };
  });
  let session: { outbox: Outbox; reads: Reads } | undefined;
  let storageError: SupafreshError | null = null;
  /** Resolves when the last user's rows are no longer being saved. */
  let lastSave: Promise<unknown> = Promise.resolve();

  const context: Context = {
    host,
    applier: applierOf(engine),
    client,
    network,
    project,
    storeOf: (area, ...path) => device(area, project, ...path),
    publish: () => publisher.publish(),
    removeOthersRows() {
      const asker = users.current;
      if (asker && users.isSure)
        lastSave.then(() => removeOthersRows(context, asker.user)).catch(context.noteStorage);
    },
    noteStorage(error) {
      if (error?.message === storageError?.message) return;
      storageError = error;
      publisher.publish();
    },
  };
  const users = new UserTracker(engine, client, network, context.storeOf('writes'), followUser);
  const limits = () => {
    const { maxAge = DEFAULT_MAX_AGE_MS, maxSize = DEFAULT_MAX_SIZE } = host.options;
    return { maxAge, maxSize };
  };

  function closeSession(hasUserLeft: boolean): void {
    const closing = session;
    session = undefined;
    if (!closing) return;
    if (openOn(engine).outbox === closing.outbox) openOn(engine).outbox = undefined;
    lastSave = closing.reads.close(hasUserLeft);
    closing.outbox.close();
    publisher.publish();
  }

  function followUser(): void {
    const asker = users.current;
    if (session && session.outbox.user !== asker?.user) closeSession(true);
    if (!asker) return;
    if (!session) {
      const outbox = new Outbox(context, asker.user);
      session = { outbox, reads: new Reads(context, asker, users, outbox, limits) };
      Object.assign(openOn(engine), { project, outbox });
    }
    users.remember();
    // This also covers a user who was signed out while the app was closed.
    context.removeOthersRows();
  }

  const forCalls = {
    context,
    maker: () => users.maker(),
    outboxOf(user: string | null) {
      const open = openOn(engine);
      return open.project === project && open.outbox?.user === user ? open.outbox : undefined;
    },
  };
  const running: RunningOutbox = {
    start: (declaration, input) => startOutboxCall(forCalls, declaration, input),
    getState: () => publisher.state,
    retry: async (id) => (session && users.current ? session.outbox.retry(id, users.current.owner) : false),
    discard: async (id) => session?.outbox.discard(id) ?? false,
  };
  const fallback: ReadFallback = {
    onEntry: (entry) => session?.reads.onEntry(entry),
    onReply: async (entry) => session?.reads.onReply(entry),
    async onFailure(entry, error) {
      await users.whenGuessed;
      await session?.reads.onFailure(entry, error);
    },
  };
  outboxOf(engine).running = running;
  engine.fallback = fallback;
  users.start();

  return {
    onChanges: (changes) => session?.reads.onChanges(changes),
    onUserChange() {
      closeSession(true);
      followUser();
    },
    stop() {
      users.stop();
      closeSession(false);
      network.stop();
      if (outboxOf(engine).running === running) outboxOf(engine).running = undefined;
      if (engine.fallback === fallback) engine.fallback = undefined;
    },
  };
}

function checkOptions({ storage, maxAge, maxSize, isOnline }: OfflineOptions): void {
  const methods = ['getItem', 'setItem', 'removeItem', 'getAllKeys'] as const;
  const missing =
    storage === undefined ? [] : methods.filter((name) => typeof storage?.[name] !== 'function');
  if (missing.length)
    throw inputError(
      `The \`storage\` of offline() lacks ${missing.join(', ')}. It takes what AsyncStorage offers.`,
    );
  for (const [name, limit] of Object.entries({ maxAge, maxSize })) {
    if (limit !== undefined && !(typeof limit === 'number' && limit >= 0))
      throw inputError(`The \`${name}\` of offline() must be a number of at least 0, not ${limit}.`);
  }
  if (isOnline !== undefined && typeof isOnline !== 'function')
    throw inputError('The `isOnline` of offline() must be a function that returns true or false.');
}

/**
 * Keeps cached queries and table writes on the device. The app opens with no network, and its writes are sent in order
 * when there is one. `useOutbox` shows those that are waiting or have failed.
 *
 * @example
 * <SupafreshProvider client={db} schema={schema} plugins={[offline()]}>
 */
export function offline(options: OfflineOptions = {}): Plugin {
  checkOptions(options);
  return definePlugin({ name: 'offline', options, start });
}
