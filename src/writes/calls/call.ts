// The life of one call of a mutation, whatever it writes: rows, a function, GraphQL or Storage.
//
//     startCall ──► held by the host ──► send ──► waits in the queue ──► attempt ─┬─► success: it ends
//     (binds it)    (offline, scope,      ▲                                       └─► failure: `end`, or
//                    onMutate)            └──────────────── the host's retry, if `mayRetry` ◄─┘

import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import type { Route } from '../../query/credentials';
import { Caller, userChangedError, type CallerStanding } from './caller';
import { provesNoCommit } from './outcome';
import { WriteQueue, type Footprint } from './queue';

/** One kind of write, with its input already checked and copied. */
export interface Job {
  readonly route: Route;
  footprint(): Footprint;
  /** Whether it gives real ids to rows that have temporary ones. */
  readonly givesIds?: boolean;
  /** Shows it optimistically. */
  show?(): void;
  /** Sends it, and brings the cache up to date with the outcome. */
  attempt(caller: Caller): Promise<unknown>;
  /** Whether another attempt can't store anything twice. By default, the error must prove that. */
  mayRepeat?(error: unknown): boolean;
  /** Takes back what `show` did, if an attempt has not. */
  end?(): void;
}

/** A write that is bound to its caller, and waits for the host to send it. */
export interface WriteCall {
  /** Sends it once the writes that it depends on have ended. */
  send(): Promise<unknown>;
  /** After a failure, whether it is safe to send it again. */
  mayRetry(error: unknown): boolean;
  /** Whether the cache still belongs to the user who made it. */
  isCurrentUsers(): boolean;
  /** After a change of user: whose it turns out to be. An `other client`'s can still be sent as its own user. */
  standing(): Promise<CallerStanding>;
  /** For a write from an earlier page load: says who made it. It is sent only as that user. */
  restoreUser(user: string | null): void;
  /** Lets later writes go ahead of it. */
  giveUpPlace(): void;
  /** Says that no further attempt will be made. An attempt that is under way is left to finish. */
  end(): void;
  /**
   * Only a write that `offline()` keeps has this. It lets the write go though the host has paused it. From then on, or
   * from `send`, the write outlives both `end` and a change of user.
   */
  release?(): void;
  /** Also for such a write: says that the app may yet call it off, so that no other tab sends it meanwhile. */
  hold?(): void;
}

export const queueOf = /* @__PURE__ */ perOwner((_engine: Engine) => new WriteQueue());

/** A call whose input was refused. The host reports the error as it would any other. */
export function refusedCall({ identity }: Engine, error: unknown): WriteCall {
  const { epoch } = identity;
  return {
    send: () => Promise.reject(error),
    mayRetry: () => false,
    isCurrentUsers: () => epoch === identity.epoch,
    standing: async () => 'last user',
    restoreUser() {},
    giveUpPlace() {},
    end() {},
  };
}

/** Binds a write to its client, its user and its place in the queue, and shows it if it is optimistic. */
export function startCall(engine: Engine, prepare: () => Job): WriteCall {
  let job: Job;
  try {
    job = prepare();
  } catch (error) {
    return refusedCall(engine, error);
  }
  const caller = new Caller(engine, job.route);
  const place = queueOf(engine).enter(job.footprint);
  const { mayRepeat = provesNoCommit } = job;
  let isSending = false;
  let isEnded = false;
  job.show?.();

  function end(): void {
    isEnded = true;
    if (isSending) return;
    job.end?.();
    place.leave(job.givesIds);
  }

  async function send(): Promise<unknown> {
    isSending = true;
    try {
      await place.ready;
      if ((await caller.standing()) === 'last user') throw userChangedError();
      const result = await job.attempt(caller);
      isEnded = true;
      return result;
    } finally {
      isSending = false;
      if (isEnded) end();
    }
  }

  return {
    send,
    mayRetry: (error) => !isEnded && caller.isCurrentUser && mayRepeat(error),
    isCurrentUsers: () => caller.isCurrentUser,
    standing: () => caller.standing(),
    restoreUser: (user) => caller.restoreUser(user),
    giveUpPlace: () => place.leave(),
    end,
  };
}

/** Sends a call for a host that neither holds writes back nor retries them. */
export function sendOnce(call: WriteCall): Promise<unknown> {
  const result = call.send();
  call.end();
  return result;
}
