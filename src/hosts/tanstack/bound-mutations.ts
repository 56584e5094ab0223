// TanStack calls a mutation's function some time after `mutate()`: after `onMutate`, after the mutations ahead of
// it in its scope, and when it is online. Until then, it gives the mutation the options of each new render.
//
// A write must be bound at the call. So each of our mutations is caught as it enters the cache, which happens within
// `mutate()` in every adapter, and is given a function of its own that no later render can replace.

import type { Mutation, MutationCache, MutationOptions } from '@tanstack/query-core';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { letProcessExit } from '../../engine/timers';
import { SupafreshError } from '../../errors/error';
import type { WriteCall } from '../../writes/calls/call';
import { userChangedError, type CallerStanding } from '../../writes/calls/caller';

type Options = MutationOptions<unknown, Error, unknown>;

interface Starter {
  readonly engine: Engine;
  readonly start: (input: unknown) => WriteCall;
}

/** How long the app's own code may hold a write back before later writes stop waiting for it. */
const PATIENCE_MS = 5000;
const CHECK_MS = 250;

/** Persisters store a mutation's whole state, so it says who made the write, and whether `offline()` keeps it. */
type OwnedState = Mutation['state'] & { madeBy?: string | null; isInOutbox?: boolean };

const sentByOutboxError = () =>
  new SupafreshError({
    message: 'AbortError: offline() sends this write, so its restored mutation does not.',
  });

/** Whether a `retry` option asks for another attempt. */
function wantsRetry(retry: Options['retry'], failures: number, error: Error): boolean {
  if (typeof retry === 'function') return retry(failures, error);
  return retry === true || failures < Number(retry ?? 0);
}

/** One of our mutations, from when it enters the cache. */
class BoundMutation {
  isSending = false;
  private call?: WriteCall;
  private readonly isRestored: boolean;
  /** It is a persisted copy of a write that the outbox has too. */
  private readonly isCopy: boolean;
  private isDisowned = false;
  private patience?: ReturnType<typeof setInterval>;

  constructor(
    private readonly mutation: Mutation,
    readonly starter: Starter,
    private readonly isHeldByApp: () => boolean,
  ) {
    this.isRestored = mutation.state.status === 'pending';
    this.isCopy = this.isRestored && !!(mutation.state as OwnedState).isInOutbox;
    const setOptions = mutation.setOptions.bind(mutation);
    mutation.setOptions = (options) => setOptions(this.bind(options));
    mutation.setOptions(mutation.options);
    if (this.isRestored) this.begin(mutation.state.variables);
  }

  /** Starts the write. TanStack announces the input synchronously, before it calls `onMutate`. */
  begin(input: unknown): void {
    if (this.call || this.isDisowned || this.isCopy) return;
    const call = this.start(input);
    if (this.mutation.options.onMutate) call.hold?.();
    // `onMutate`, or a callback of the mutation ahead in the scope, may await a later write that waits for this one.
    let heldFor = 0;
    this.patience = setInterval(() => {
      heldFor = this.isHeldByApp() ? heldFor + CHECK_MS : 0;
      if (heldFor >= PATIENCE_MS) call.giveUpPlace();
    }, CHECK_MS);
    letProcessExit(this.patience);
  }

  /** Whether `offline()` keeps the write, which then goes on whatever becomes of the mutation. */
  get isInOutbox(): boolean {
    return !!this.call?.release;
  }

  /** TanStack has paused it, after `onMutate`. The outbox keeps its own order, and waits for the network itself. */
  onPause(): void {
    if (this.isInOutbox) clearInterval(this.patience);
    this.call?.release?.();
  }

  end(): void {
    clearInterval(this.patience);
    this.call?.end();
  }

  /** Lets the app `execute` a mutation that has settled again, with other input. */
  finish(): void {
    this.end();
    this.call = undefined;
  }

  /** Whose it is, after a change of user. */
  async standing(): Promise<CallerStanding> {
    return this.call ? this.call.standing() : 'last user';
  }

  /** Keeps it from being sent, as the user has changed. It may stay paused in the cache, so its input is removed. */
  disown(): void {
    const { mutation } = this;
    this.isDisowned = true;
    this.call?.release?.();
    this.end();
    mutation.state = { ...mutation.state, variables: undefined, context: undefined };
    mutation.setOptions(mutation.options);
  }

  private start(input: unknown): WriteCall {
    const { mutation, starter } = this;
    const call = starter.start(input);
    this.call = call;
    const state: OwnedState = { madeBy: starter.engine.identity.user, ...mutation.state };
    if (this.isRestored && state.madeBy !== undefined) call.restoreUser(state.madeBy);
    if (state.madeBy !== undefined) mutation.state = state;
    if (call.release) mutation.state = { ...mutation.state, isInOutbox: true } as OwnedState;
    return call;
  }

  private bind(options: Options): Options {
    return {
      ...options,
      // If it is persisted under another key, no defaults can give it a function when it is restored.
      mutationKey: this.isDisowned ? ['supafresh', 'disowned'] : options.mutationKey,
      mutationFn: (input) => this.send(input),
      retry: (failures, error) => {
        const retries = !!this.call?.mayRetry(error) && wantsRetry(options.retry, failures, error);
        if (!retries) this.end();
        return retries;
      },
      // If `onMutate` throws, the write is never sent. Its layer must be gone before the app hears of that.
      onError: (...args) => {
        this.end();
        return options.onError?.(...args);
      },
    };
  }

  private async send(input: unknown): Promise<unknown> {
    if (this.isCopy) throw sentByOutboxError();
    if (this.isDisowned && !this.isInOutbox) throw userChangedError();
    clearInterval(this.patience);
    const call = this.call ?? this.start(input);
    this.isSending = true;
    try {
      return await call.send();
    } finally {
      this.isSending = false;
    }
  }
}

class BoundMutations {
  private readonly starters = new WeakMap<object, Starter>();
  private readonly engines = new WeakSet<Engine>();
  private readonly bound = new WeakMap<Mutation, BoundMutation>();
  /** The last user's mutations that have yet to settle. Only one that is in the cache is resumed, and so settles. */
  private readonly leaving = new WeakSet<Mutation>();

  constructor(private readonly cache: MutationCache) {
    cache.subscribe((event) => {
      const { type, mutation } = event;
      if (!mutation) return;
      if (type === 'added') this.add(mutation);
      if (type === 'updated') this.update(mutation);
      if (type === 'updated' && event.action.type === 'pause') this.bound.get(mutation)?.onPause();
      if (type === 'removed') this.bound.get(mutation)?.end();
    });
  }

  /** Marks a mutation function as ours. */
  register(mutationFn: object, engine: Engine, start: Starter['start']): void {
    this.starters.set(mutationFn, { engine, start });
    if (this.engines.has(engine)) return;
    this.engines.add(engine);
    engine.onUserChange.add(() => this.disown(engine));
  }

  /** Takes the last user's writes out of the cache, which keeps their inputs and results. */
  private disown(engine: Engine): void {
    for (const mutation of this.cache.getAll()) {
      const bound = this.bound.get(mutation);
      if (bound?.starter.engine !== engine) continue;
      if (mutation.state.status === 'pending') void this.review(mutation, bound);
      else this.cache.remove(mutation);
    }
  }

  private async review(mutation: Mutation, bound: BoundMutation): Promise<void> {
    const standing = await bound.standing();
    if (standing === 'current') return;
    if (standing === 'last user') bound.disown();
    // A write in the outbox waits for its user, and must not hold up the next user's writes in its scope.
    if (mutation.state.status === 'pending' && !bound.isInOutbox) this.leaving.add(mutation);
    else this.cache.remove(mutation);
  }

  private add(mutation: Mutation): void {
    const { mutationFn } = mutation.options;
    const starter = mutationFn && this.starters.get(mutationFn);
    if (starter)
      this.bound.set(mutation, new BoundMutation(mutation, starter, () => this.isHeldByApp(mutation)));
  }

  private update(mutation: Mutation): void {
    const { status, variables } = mutation.state;
    const bound = this.bound.get(mutation);
    if (status === 'pending') return bound?.begin(variables);
    bound?.finish();
    if (this.leaving.has(mutation)) this.cache.remove(mutation);
  }

  /** Whether a mutation waits neither for the network, nor for a request of ours that is ahead in its scope. */
  private isHeldByApp(mutation: Mutation): boolean {
    const scope = mutation.options.scope?.id;
    const isAhead = ({ options, state }: Mutation) =>
      options.scope?.id === scope && state.status === 'pending';
    const first = (scope === undefined ? undefined : this.cache.getAll().find(isAhead)) ?? mutation;
    return !first.state.isPaused && !this.bound.get(first)?.isSending;
  }
}

export const boundMutationsOf = /* @__PURE__ */ perOwner((cache: MutationCache) => new BoundMutations(cache));
