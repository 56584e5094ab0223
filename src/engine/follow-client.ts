// Connects an engine to the client that says who is asking, for the provider and for `configure`.

import { isServer } from '../errors/fault';
import type { Engine } from './engine';
import type { Asker } from './identity/asker';
import { currentAsker, hasTokenCallback, likelyAsker } from './identity/watch-user';
import { perOwner } from './per-owner';

/** A third-party auth library may give no token until it has loaded. Its first "nobody" is believed after this long. */
const LOADING_GRACE_MS = 3000;

const followedBy = /* @__PURE__ */ perOwner((_engine: Engine) => ({
  client: undefined as object | undefined,
  url: undefined as string | undefined,
  since: Date.now(),
  /** Counts what the client has said, so that a slow first answer can't overrule a later one. */
  answers: 0,
}));

/** Tells an engine what its client has said. */
export function tellAsker(engine: Engine, client: object, asker: Asker): void {
  const followed = followedBy(engine);
  const mayBeLoading =
    engine.identity.user === undefined &&
    hasTokenCallback(client) &&
    Date.now() - followed.since < LOADING_GRACE_MS;
  if (asker.user === null && mayBeLoading) return;
  followed.answers++;
  engine.setAsker(asker);
}

/**
 * Keeps another user's values from showing until the client has said who is asking. It may be called while React
 * renders. `isNewProvider` says that the user may have changed while no provider was there to hear of it.
 */
export function expectClient(engine: Engine, client: object, isNewProvider: boolean): void {
  // On a server, data is read for the request's user with another client than the app's own.
  if (isServer()) return;
  const { identity } = engine;
  const followed = followedBy(engine);
  const isNewClient = followed.client !== client;
  followed.client = client;
  const likely = likelyAsker(client);
  if (!identity.isTracked) {
    engine.expectUser(likely);
  } else {
    const mayBeOtherUser = likely ? likely.user !== identity.user : isNewProvider && isNewClient;
    if (!mayBeOtherUser || !identity.isKnown) return;
    identity.expect(likely);
  }

  // The provider's effect would ask too, but can't run while a Suspense boundary above it waits for a query.
  const { answers } = followed;
  currentAsker(client).then(
    (asker) => {
      if (followed.answers === answers) tellAsker(engine, client, asker);
    },
    () => {},
  );
}

/** Keys don't hold the project's URL, and a user may have one id in two projects. So another project is another user. */
export function checkProject(engine: Engine, client: object): void {
  const followed = followedBy(engine);
  const { supabaseUrl, url = supabaseUrl } = client as { supabaseUrl?: string; url?: string };
  const isOtherProject = followed.url !== undefined && followed.url !== String(url);
  followed.url = String(url);
  if (isOtherProject) engine.forgetUser();
}
