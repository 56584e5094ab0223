import { createContext, useContext } from 'react';
import type { Decision } from '../engine/decision';
import type { Engine } from '../engine/engine';
import type { Source } from '../engine/reading/source';
import type { Settings } from '../engine/settings';
import { inputError } from '../errors/error';
import type { LiveState } from '../realtime/transports';
import type { Binding } from './binding';

/** What the provider gives to the hooks below it. It is a new object after each change of user. */
export interface Scope {
  readonly client?: unknown;
  readonly namespace?: string;
  readonly settings: Settings;
  /** How often the user has changed under this provider. */
  readonly resets: number;
  readonly listeners: Set<(decision: Decision) => void>;
  /** Puts an engine under this provider. One of another namespace is only emptied when the user changes. */
  attach(engine: Engine): void;
  /** Keeps a query's tables subscribed until the returned function is called. */
  follow(engine: Engine, source: Source, onState: (state: LiveState) => void): () => void;
}

export const ScopeContext = /* @__PURE__ */ createContext<Scope | undefined>(undefined);

/** The engine for a hook, and the provider's scope if there is one. */
export function useEngine(
  binding: Binding,
  options?: { readonly namespace?: string },
): [Engine, Scope | undefined] {
  const scope = useContext(ScopeContext);
  const namespace = options?.namespace ?? scope?.namespace;
  const engine = binding.useEngine(namespace);
  if (!engine) throw inputError('No QueryClient was found. Wrap the app in a QueryClientProvider.');
  // Another namespace is another project, to which this provider's client and schema don't apply.
  const applicableScope = namespace === scope?.namespace ? scope : undefined;
  scope?.attach(engine);
  return [engine, applicableScope];
}

/** The provider's scope, for something that can't work without its `client`. */
export function needClient(scope: Scope | undefined, what: string): Scope {
  if (!scope?.client)
    throw inputError(`${what} needs a client. Wrap the app in <SupafreshProvider client={db}>.`);
  return scope;
}
