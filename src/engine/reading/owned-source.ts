// Where no provider says who is signed in, as on a server, a read finds that out from its own client.

import { isDevelopment } from '../../errors/fault';
import { tokenOf } from '../../query/token-of';
import { askerOf, type Asker } from '../identity/asker';
import { perOwner } from '../per-owner';
import type { EngineView } from './engine-view';
import type { LoadContext, Source } from './source';

/** The owners that each engine's reads have had. Kept only in development, to warn of a missing set-up. */
const ownersSeenBy = /* @__PURE__ */ perOwner((_engine: EngineView) => ({
  users: new Set<string>(),
  hasWarned: false,
}));

function warnOfSetUp(engine: EngineView, { user }: Asker, isForServer: boolean): void {
  const seen = ownersSeenBy(engine);
  if (user === null || seen.hasWarned) return;
  seen.users.add(user);
  if (isForServer && seen.users.size < 2) return;
  seen.hasWarned = true;
  console.warn(
    isForServer
      ? "supafresh: one QueryClient has read for two users on a server, and may give one of them the other's rows. Make a QueryClient for each request."
      : 'supafresh: a signed-in client is used with no provider, so its rows stay cached when the user changes. Wrap the app in <SupafreshProvider client={db}>, or call configure(queryClient, { client: db }).',
  );
}

/** Loads a source, and stamps its value with the user of its own client. `warnAs` says where it runs, if with no provider. */
export async function loadWithOwner<Value>(
  source: Source<Value>,
  context: LoadContext,
  warnAs?: 'server' | 'browser',
): Promise<Value> {
  const asking = source.route && tokenOf(source.route).catch(() => undefined);
  const value = await source.load(context);
  const token = await asking;
  if (token === undefined) return value;
  const asker = askerOf(token);
  if (warnAs && context.engine && isDevelopment()) warnOfSetUp(context.engine, asker, warnAs === 'server');
  return { ...value, owner: asker.owner };
}
