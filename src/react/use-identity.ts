import { useEffect, useMemo, useRef, useState, useSyncExternalStore } from 'react';
import type { Engine } from '../engine/engine';
import { followClient } from '../engine/follow-client';
import type { Asker } from '../engine/identity/asker';
import { watchUser, type UserWatch } from '../engine/identity/watch-user';

const subscribeToNothing = () => () => {};

/** Whether this render makes a server's HTML, or hydrates it. */
function useIsServerRender(): boolean {
  return useSyncExternalStore(
    subscribeToNothing,
    () => false,
    () => true,
  );
}

interface ProviderIdentity {
  /** Has an engine told who is signed in, now and from now on. It may be called while rendering. */
  attach(engine: Engine): void;
  /** How often the user has changed. */
  readonly resets: number;
  /** Goes up whenever hooks must render because of who is signed in. */
  readonly renders: number;
}

/** Keeps the engines beneath a provider told of who is asking. */
export function useIdentity(client: object | undefined, namespace: string | undefined): ProviderIdentity {
  const [shared] = useState(() => ({ engines: new Set<Engine>(), asker: undefined as Asker | undefined }));
  const [counts, setCounts] = useState({ resets: 0, renders: 0 });
  const isServerRender = useIsServerRender();
  const watch = useRef<UserWatch | undefined>(undefined);

  const { attach, ownEngines } = useMemo(() => {
    const isOwn = (engine: Engine) => (engine.namespace ?? '') === (namespace ?? '');
    return {
      ownEngines: () => [...shared.engines].filter(isOwn),
      attach(engine: Engine) {
        shared.engines.add(engine);
        if (!client || !isOwn(engine) || engine.identity.user !== undefined) return;
        if (shared.asker) engine.setAsker(shared.asker);
        else if (!engine.identity.isTracked) {
          engine.identity.setServerRender(isServerRender);
          followClient(engine, client);
        }
      },
    };
  }, [client, namespace, shared, isServerRender]);

  useEffect(() => {
    if (!client) return;
    const countReset = () =>
      setCounts(({ resets, renders }) => ({ resets: resets + 1, renders: renders + 1 }));
    for (const engine of ownEngines()) {
      engine.identity.setServerRender(false);
      if (followClient(engine, client)) countReset();
    }

    const current = watchUser(client, (asker) => {
      shared.asker = asker;
      const engines = ownEngines();
      const heldBack = engines.some(({ identity }) => identity.hasHeldBack);
      const outcomes = engines.map((engine) => engine.setAsker(asker));
      if (outcomes.includes('user')) {
        // Another namespace with no provider of its own can't hear of a sign-out, and its rows may be as private.
        for (const engine of shared.engines) if (!engine.identity.isTracked) engine.forgetUser();
        countReset();
      } else if (heldBack) setCounts(({ resets, renders }) => ({ resets, renders: renders + 1 }));
    });
    watch.current = current;
    return current.stop;
  }, [client, ownEngines, shared]);

  // An app with third-party auth mostly renders the provider again when its user changes.
  useEffect(() => watch.current?.check());
  return { attach, ...counts };
}
