import { createElement, useEffect, useMemo, useState, type ReactElement, type ReactNode } from 'react';
import type { Decision } from '../engine/decision';
import type { Engine } from '../engine/engine';
import { watchUser } from '../engine/identity/watch-user';
import { checkSettings, type Setup } from '../engine/setup';
import { present } from '../errors/invariant';
import type { Binding } from './binding';
import { ScopeContext, type Scope } from './context';
import { RunPlugins } from './run-plugins';
import { useLatest } from './use-latest';

export interface SupafreshProviderProps extends Setup {
  children?: ReactNode;
}

/** Realtime is loaded on demand, so that an app with no live query ships none of its code. */
function lazyFollower(client: object | undefined): Scope['follow'] {
  return (engine, source, onState) => {
    let stop: (() => void) | undefined;
    let stopped = false;
    onState({ status: 'connecting' });
    import('../realtime/live')
      .then(({ followSource }) => {
        if (!stopped) stop = followSource(engine, present(client, "a live query's client"), source, onState);
      })
      .catch((error: Error) => onState({ status: 'error', error }));
    return () => {
      stopped = true;
      stop?.();
    };
  };
}

/** Tells the engines of one namespace who is signed in. Returns whether any of them dropped its data. */
function setUserIn(
  engines: ReadonlySet<Engine>,
  namespace: string | undefined,
  user: string | null,
): boolean {
  const inNamespace = [...engines].filter((engine) => (engine.namespace ?? '') === (namespace ?? ''));
  let wasReset = false;
  for (const engine of inNamespace) {
    if (engine.setUser(user)) wasReset = true;
  }
  return wasReset;
}

export const createProvider = (binding: Binding) =>
  function SupafreshProvider({
    client,
    schema,
    maxRows,
    namespace,
    plugins,
    onDecision,
    children,
  }: SupafreshProviderProps): ReactElement {
    const [shared] = useState(() => ({
      engines: new Set<Engine>(),
      listeners: new Set<(decision: Decision) => void>(),
      user: undefined as string | null | undefined,
    }));
    const [resets, setResets] = useState(0);

    const follow = useMemo(() => lazyFollower(client), [client]);
    const settings = useMemo(
      () => checkSettings({ client, schema, maxRows, listeners: shared.listeners }),
      [client, schema, maxRows, shared],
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
          if (engine.identity.user === undefined && shared.user !== undefined) engine.setUser(shared.user);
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
          const wasReset = setUserIn(shared.engines, namespace, user);
          if (wasReset) setResets((count) => count + 1);
        }),
      [client, namespace, shared],
    );

    const listener = useLatest((decision: Decision) => onDecision?.(decision));
    const isListening = !!onDecision;
    useEffect(() => {
      if (!isListening) return;
      shared.listeners.add(listener);
      return () => {
        shared.listeners.delete(listener);
      };
    }, [isListening, listener, shared]);

    // As the first child, it starts the plugins before any effect of the app's can write.
    const runPlugins = plugins ? createElement(RunPlugins, { engine, client, plugins }) : undefined;
    return createElement(ScopeContext.Provider, { value: scope }, runPlugins, children);
  };
