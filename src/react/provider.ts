import { createElement, useEffect, useMemo, useState, type ReactElement, type ReactNode } from 'react';
import { loadEffects } from '../engine/applying/load-effects';
import type { Decision } from '../engine/decision';
import { checkSettings, type Setup } from '../engine/setup';
import { present } from '../errors/invariant';
import type { Binding } from './binding';
import { ScopeContext, type Scope } from './context';
import { RunPlugins } from './run-plugins';
import { useIdentity } from './use-identity';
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

export const createProvider = (binding: Binding) =>
  function SupafreshProvider({
    client,
    schema,
    maxRows,
    realtime,
    namespace,
    plugins,
    onDecision,
    children,
  }: SupafreshProviderProps): ReactElement {
    const [listeners] = useState(() => new Set<(decision: Decision) => void>());
    const { attach, resets, renders } = useIdentity(client, namespace);

    const follow = useMemo(() => lazyFollower(client), [client]);
    const { private: isPrivate, recheckMs } = realtime ?? {};
    const settings = useMemo(
      () =>
        checkSettings({ client, schema, maxRows, realtime: { private: isPrivate, recheckMs }, listeners }),
      [client, schema, maxRows, isPrivate, recheckMs, listeners],
    );
    const scope = useMemo<Scope>(
      () => ({
        client,
        namespace,
        settings,
        follow,
        resets,
        listeners,
        attach(engine) {
          if ((engine.namespace ?? '') === (namespace ?? '')) engine.settings = settings;
          attach(engine);
        },
      }),
      // A new scope has every hook render, which those that held a value back need.
      // oxlint-disable-next-line react/exhaustive-deps
      [client, namespace, settings, follow, resets, renders, listeners, attach],
    );
    // Data may have been hydrated before any hook is mounted.
    const engine = binding.useEngine(namespace);
    if (engine) scope.attach(engine);

    useEffect(() => {
      if (schema) void loadEffects();
    }, [schema]);

    const listener = useLatest((decision: Decision) => onDecision?.(decision));
    const isListening = !!onDecision;
    useEffect(() => {
      if (!isListening) return;
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
      };
    }, [isListening, listener, listeners]);

    // As the first child, it starts the plugins before any effect of the app's can write.
    const runPlugins = plugins ? createElement(RunPlugins, { engine, client, plugins }) : undefined;
    return createElement(ScopeContext.Provider, { value: scope }, runPlugins, children);
  };
