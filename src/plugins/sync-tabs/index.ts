import { ANYTHING, combined, tablesOnly, type ChangeSet } from '../../changes/wire';
import { applierOf } from '../../engine/applying/applier';
import { userPart } from '../../engine/identity/asker';
import type { Plugin } from '../../engine/plugin-runner';
import { inputError } from '../../errors/error';
import { reportFault } from '../../errors/fault';
import { digest } from '../../query/key';
import { ANY_TABLE } from '../../schema/lookup';
import { fileListenersOf, type FileChange } from '../../storage/refresh';
import { definePlugin, type PluginHooks, type PluginHost } from '../define';
import { TabChannel } from './channel';
import { setOf, setOfFiles, type Header, type Message } from './message';
import { watchPage } from './page';
import { Receiver } from './receiver';

/** Options of {@link syncTabs}. */
export interface SyncTabsOptions {
  /** Keeps two apps on one origin apart. Only tabs with the same name hear each other. */
  readonly name?: string;
}

const ANY_ROWS: ChangeSet = { changes: [{ table: ANY_TABLE }] };

/** Every release must name the channel alike, or its tabs would not know that another's had written. */
function channelName({ engine, client, options }: PluginHost<SyncTabsOptions>, owner: string): string {
  const { supabaseUrl, url = supabaseUrl } = client as { supabaseUrl?: unknown; url?: unknown };
  const project = String(url).replace(/\/+$/, '');
  return `supafresh:tabs:${digest(JSON.stringify([options.name ?? '', project, engine.namespace ?? '']))}:${userPart(owner)}`;
}

function start(host: PluginHost<SyncTabsOptions>): PluginHooks {
  const { engine, client } = host;
  if (!client) throw inputError("syncTabs() needs the provider's `client`, to tell whose tabs are whose.");
  // React Native has no tabs, and no channel.
  if (typeof BroadcastChannel === 'undefined') return {};

  const applier = applierOf(engine);
  const receiver = new Receiver(host);
  let channel: TabChannel | undefined;
  /** The tables that changed before it was known who is signed in. */
  let unsent: ChangeSet | undefined;
  let isStopped = false;

  const onMissed = () => receiver.catchUp(ANYTHING);
  function onMessage(message: Message): void {
    try {
      receiver.receive(message);
    } catch (error) {
      reportFault(error);
      onMissed();
    }
  }

  /** Joins the present user's channel, as soon as it is known who that is. */
  function connect(): void {
    const { owner, whenKnown } = engine.identity;
    if (isStopped) return;
    void whenKnown?.then(connect);
    if (owner === undefined) return;
    const name = channelName(host, owner);
    if (name === channel?.name) return;
    channel?.close();
    channel = new TabChannel(name, { onMessage, onMissed });
    if (unsent) send(unsent);
    unsent = undefined;
  }

  function send(set: ChangeSet, source: Header['source'] = 'write'): void {
    const { owner, isKnown } = engine.identity;
    // While the client is being asked again, the rows may already be the next user's.
    if (channel) channel.send(isKnown ? set : tablesOnly(set), { owner, source });
    else unsent = tablesOnly(combined(unsent ? [unsent, set] : [set]));
  }

  function onFiles(files: readonly FileChange[]): void {
    if (!receiver.isRefreshingFiles) send(setOfFiles(files));
  }

  connect();
  engine.onTracked.add(connect);
  fileListenersOf(engine).add(onFiles);
  const stopWatching = watchPage({
    // Files are left alone if no message was missed, since a refresh has the browser load each image again.
    onThaw: () => receiver.catchUp(channel?.skipToLatest() === false ? ANY_ROWS : ANYTHING),
    onVisible() {
      if (channel?.skipToLatest()) onMissed();
    },
    onLeave() {
      // This tab will never have the reply, so the others must find out for themselves.
      if (applier.hasRequestsInFlight) send({ ...ANY_ROWS, mayCommitLater: true });
    },
  });

  return {
    onChanges(changes, source) {
      receiver.note(changes);
      if (source !== 'event') send(setOf(changes, true), source);
      // An event is for each tab's own subscription to bring. But one that overtakes a write's reply may be its echo,
      // and then the reply adds nothing to the cache.
      else if (applier.hasRequestsInFlight) send(setOf(changes, false));
    },
    onUserChange() {
      receiver.forgetUser();
      connect();
    },
    stop() {
      isStopped = true;
      stopWatching();
      engine.onTracked.delete(connect);
      fileListenersOf(engine).delete(onFiles);
      channel?.close();
    },
  };
}

/**
 * Passes each change on to the same user's other tabs, which patch their own queries from it.
 *
 * @example
 * <SupafreshProvider client={db} plugins={[followWrites(), syncTabs()]}>{children}</SupafreshProvider>
 */
export function syncTabs(options: SyncTabsOptions = {}): Plugin {
  const { name = '' } = options;
  if (typeof name !== 'string')
    throw inputError(`The \`name\` of syncTabs() must be a string, not ${typeof name}.`);
  return definePlugin({ name: 'syncTabs', options, restartKey: name, start });
}
