import { createElement, useEffect, useMemo, useState, type ReactElement, type ReactNode } from 'react';
import type { Decision } from '../engine/decision';
import type { Engine } from '../engine/engine';
import { setUser } from '../engine/reset';
import { checkSettings } from '../engine/settings';
import type { SchemaFile } from '../schema/types';
import type { Binding } from './binding';
import { ScopeContext, type Scope } from './context';
import { useLatest } from './use-latest';

/** The part of a supabase-js client that tells who is signed in. */
interface AuthClient {
  readonly auth: {
    onAuthStateChange(callback: (event: string, session: { user: { id: string } } | null) => void): {
      data: { subscription: { unsubscribe(): void } };
    };
  };
}

export interface SupafreshProviderProps {
  /** Lets the cache reset when the user changes, and `live` and `useUser` work. */
  client?: object;
  /** The file that `supafresh schema` writes. With it, far fewer writes need a refetch. */
  schema?: SchemaFile;
  /** The project's "Max rows" API setting. 1000 unless set. */
  maxRows?: number;
  /** Keeps two Supabase projects apart in one cache. */
  namespace?: string;
  /** Told, for each change, which queries were kept, patched or refetched, and why. */
  onDecision?: (decision: Decision) => void;
  children?: ReactNode;
}

function watchUser(
  client: object | undefined,
  onUser: (user: string | null) => void,
): (() => void) | undefined {
  let subscription: { unsubscribe(): void } | undefined;
  try {
    // Identities are compared, not event names: `SIGNED_IN` repeats, and a user can be replaced with no `SIGNED_OUT`.
    ({ subscription } = (client as AuthClient).auth.onAuthStateChange((_, session) =>
      onUser(session?.user.id ?? null),
    ).data);
  } catch {
    // A bare PostgrestClient has no Auth, and a client made with `accessToken` throws when asked for it.
  }
  return subscription && (() => subscription.unsubscribe());
}

export const createProvider = (binding: Binding) =>
  function SupafreshProvider({
    client,
    schema,
    maxRows,
    namespace,
    onDecision,
    children,
  }: SupafreshProviderProps): ReactElement {
    const [shared] = useState(() => ({
      engines: new Set<Engine>(),
      listeners: new Set<(decision: Decision) => void>(),
      user: undefined as string | null | undefined,
    }));
    const [resets, setResets] = useState(0);

    const follow = useMemo<Scope['follow']>(
      () => (engine, source, onState) => {
        let stop: (() => void) | undefined;
        let stopped = false;
        onState({ status: 'connecting' });
        // Loaded on demand, so that an app with no live query ships no Realtime code.
        import('../realtime/live')
          .then(
            ({ followSource }) =>
              (stop = stopped ? undefined : followSource(engine, client!, source, onState)),
          )
          .catch((error: Error) => onState({ status: 'error', error }));
        return () => {
          stopped = true;
          stop?.();
        };
      },
      [client],
    );
    const settings = useMemo(
      () => checkSettings({ schema, maxRows, listeners: shared.listeners }),
      [schema, maxRows, shared],
    );
    const scope = useMemo<Scope>(
      () => ({
        client,
        namespace,
        settings,
        follow,
        resets,
        listeners: shared.listeners,
        attach(engine) {
          engine.settings = settings;
          if (engine.user === undefined) engine.user = shared.user;
          shared.engines.add(engine);
        },
      }),
      [client, namespace, settings, follow, resets, shared],
    );
    // Data may have been hydrated before any hook is mounted.
    const engine = binding.useEngine(namespace);
    if (engine) scope.attach(engine);

    useEffect(
      () =>
        watchUser(client, (user) => {
          shared.user = user;
          const own = [...shared.engines].filter(
            (candidate) => candidate.namespace === (namespace || undefined),
          );
          if (own.filter((candidate) => setUser(candidate, user)).length) setResets((count) => count + 1);
        }),
      [client, namespace, shared],
    );

    const listener = useLatest((decision: Decision) => onDecision?.(decision));
    const isListening = !!onDecision;
    useEffect(() => {
      if (!isListening) return;
      shared.listeners.add(listener);
      return () => void shared.listeners.delete(listener);
    }, [isListening, listener, shared]);

    return createElement(ScopeContext.Provider, { value: scope }, children);
  };
