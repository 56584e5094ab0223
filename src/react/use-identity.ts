import { useEffect, useRef, useState, useSyncExternalStore } from 'react';
import type { Engine } from '../engine/engine';
import { checkProject, expectClient, tellAsker } from '../engine/follow-client';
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

/** The engines beneath one provider. */
class ProviderEngines {
  /** Set while the provider is mounted. */
  private onChange?: (isReset: boolean) => void;
  private asker?: Asker;
  private client?: object;
  private namespace = '';
  private isServerRender = false;
  private readonly all = new Set<Engine>();
  private readonly stopListening = new Map<Engine, () => void>();

  /** Takes the props of a render. A server's sign-in through cookies shows only in the stored session. */
  render(client: object | undefined, namespace = '', isServerRender: boolean): void {
    this.client = client;
    this.namespace = namespace;
    this.isServerRender = isServerRender;
    if (client && !isServerRender) for (const engine of this.own()) expectClient(engine, client, false);
  }

  /** Has an engine told who is signed in, now and from now on. It may be called while rendering. */
  readonly attach = (engine: Engine): void => {
    if (this.all.has(engine)) return;
    this.all.add(engine);
    const { client, asker } = this;
    if (!client || !this.isOwn(engine)) return;
    if (this.onChange) this.listenTo(engine);
    if (asker && !engine.identity.isTracked) {
      tellAsker(engine, client, asker);
      return;
    }
    engine.identity.setServerRender(this.isServerRender);
    expectClient(engine, client, true);
  };

  /** Follows a client until the watch is stopped. `onChange` is called whenever hooks must render again. */
  watch(client: object, onChange: (isReset: boolean) => void): UserWatch {
    this.onChange = onChange;
    for (const engine of this.own()) {
      this.listenTo(engine);
      engine.identity.setServerRender(false);
      checkProject(engine, client);
      // The client may have answered between the provider's render and this effect.
      if (engine.identity.isKnown && engine.identity.hasHeldBack) onChange(false);
    }
    const watch = watchUser(client, (asker) => {
      this.asker = asker;
      for (const engine of this.own()) tellAsker(engine, client, asker);
    });
    return {
      check: watch.check,
      stop: () => {
        watch.stop();
        this.onChange = undefined;
        for (const stop of this.stopListening.values()) stop();
        this.stopListening.clear();
      },
    };
  }

  private listenTo(engine: Engine): void {
    const onKnown = () => this.onChange?.(false);
    const onReset = () => {
      // Another namespace with no provider of its own can't hear of a sign-out, and its rows may be as private.
      for (const other of this.all) if (!this.isOwn(other) && !other.identity.isTracked) other.forgetUser();
      this.onChange?.(true);
    };
    engine.onReleased.add(onKnown);
    engine.onUserChange.add(onReset);
    this.stopListening.set(engine, () => {
      engine.onReleased.delete(onKnown);
      engine.onUserChange.delete(onReset);
    });
  }

  private isOwn(engine: Engine): boolean {
    return (engine.namespace ?? '') === this.namespace;
  }

  private own(): Engine[] {
    return [...this.all].filter((engine) => this.isOwn(engine));
  }
}

interface ProviderIdentity {
  attach(engine: Engine): void;
  /** How often the user has changed. */
  readonly resets: number;
  /** Goes up whenever hooks must render because of who is signed in. */
  readonly renders: number;
}

/** Keeps the engines beneath a provider told of who is asking. */
export function useIdentity(client: object | undefined, namespace: string | undefined): ProviderIdentity {
  const [engines] = useState(() => new ProviderEngines());
  const [counts, setCounts] = useState({ resets: 0, renders: 0 });
  const watch = useRef<UserWatch | undefined>(undefined);
  engines.render(client, namespace, useIsServerRender());

  useEffect(() => {
    watch.current =
      client &&
      engines.watch(client, (isReset) =>
        setCounts(({ resets, renders }) => ({ resets: resets + Number(isReset), renders: renders + 1 })),
      );
    return watch.current?.stop;
  }, [client, namespace, engines]);
  // An app mostly renders the provider again when its user changes.
  useEffect(() => watch.current?.check());
  return { attach: engines.attach, ...counts };
}
