// A function whose writes are unknown has every query refetched. But it may only read, and an effect may call it
// whenever a query has been read:
//
//     call ──► refetch ──► render ──► effect ──► call ──► …
//
// No single call shows that. Two real writes in a row look the same, and the second needs its refetch. So while a
// function's refetches change nothing, they are spaced further and further apart. A caller that doesn't depend on them
// either goes on calling or has finished. Only a loop falls silent, and starts again with the refetch:
//
//     refetch   █   █     █                      █
//     call    ●   ●   ●     ●                      ●      the last is not followed
//                           └───── silence ─────┘
//
// Refetches that do change results are only slowed down, since an effect may be working through a queue.

import { applierOf } from '../engine/applying/applier';
import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import type { Entry } from '../engine/reading/entry';
import { refetched } from '../engine/reading/refetched';
import { letProcessExit } from '../engine/timers';
import { isDevelopment } from '../errors/fault';
import { unknownChange, type Change } from '../maintain/change';
import { ANY_TABLE } from '../schema/lookup';
import { same } from '../values';
import { watchForLateCommit } from '../writes/calls/outcome';

/** For this long after a refetch has landed, a call may still be its doing. */
const WAKE_MS = 5000;
/** It outlasts the wake, so that a caller which goes on calling is seen not to depend on refetches. */
const LAST_GAP_MS = 2 * WAKE_MS;
/** The least time between two refetches, by how many in a row have changed nothing. After the last there is none. */
const FRUITLESS_GAPS_MS = [0, 0, 200, 500, 1100, LAST_GAP_MS];
/** A function that goes uncalled for this long is in no loop, whatever else has been refetching. */
const SILENCE_MS = 3 * LAST_GAP_MS;

/** A query such as `now()` changes at every read, so after this many rounds even fruitful refetches are spaced out. */
const EAGER_ROUNDS = 12;
const GAP_STEP_MS = 100;
const MAX_FRUITFUL_GAP_MS = 1000;

/** One function's calls, of which each came in the wake of a refetch. */
class Streak {
  /** The first few sets of arguments. */
  readonly args = new Set<string>();
  rounds = 0;
  /** The refetches since a result last changed. */
  fruitless = 0;
  calledAt = 0;
  refetchedAt = 0;
  /** Set while some calls have yet to have their refetch. */
  owed?: { readonly mayCommitLater: boolean };
  timer?: ReturnType<typeof setTimeout>;
  readonly waiters: (() => void)[] = [];

  constructor(readonly name: string) {}

  restart(): void {
    this.args.clear();
    this.rounds = 0;
    this.fruitless = 0;
  }

  /** The least time between the last refetch and the next. */
  get gap(): number {
    const throttle = Math.min((this.rounds - EAGER_ROUNDS) * GAP_STEP_MS, MAX_FRUITFUL_GAP_MS);
    return Math.max(throttle, FRUITLESS_GAPS_MS[this.fruitless] ?? Infinity);
  }

  releaseWaiters(): void {
    for (const release of this.waiters.splice(0)) release();
  }
}

export const reachesEverything = ({ table }: Pick<Change, 'table'>): boolean => table === ANY_TABLE;

/** A cached value without the mark that it carries while it is being read again. */
const withoutMarks = (value: unknown): object => ({ ...(value as object), doubted: undefined });

class LoopGuard {
  private readonly streaks = new Map<string, Streak>();
  private readonly lastResults = new WeakMap<Entry, object>();
  private refetchesInFlight = 0;
  private landedAt = 0;
  private readonly warnedOf = new Set<string>();

  constructor(private readonly engine: Engine) {
    // Whatever caused a refetch of everything, it may be part of a loop. So may another tab's.
    applierOf(engine).onApplied.add((changes) => {
      if (changes.some(reachesEverything)) void this.watchRefetch();
    });
  }

  /**
   * Notes that a call is leaving, and gives the function to tell that it has ended. That has every query refetched now,
   * later, or in a loop not at all. It resolves when the refetch has begun, or when the call seems to be in a loop.
   */
  startCall(name: string, args = ''): (mayCommitLater: boolean) => Promise<void> {
    const streak = this.streaks.get(name) ?? new Streak(name);
    this.streaks.set(name, streak);
    const now = Date.now();
    const isInWake = this.refetchesInFlight > 0 || now - this.landedAt < WAKE_MS;
    if (!isInWake || now - streak.calledAt > SILENCE_MS) streak.restart();
    streak.calledAt = now;

    return (mayCommitLater) => {
      if (!streak.args.has(args) && streak.args.size < EAGER_ROUNDS) {
        streak.args.add(args);
        streak.fruitless = 0;
      }
      streak.owed = { mayCommitLater: mayCommitLater || !!streak.owed?.mayCommitLater };
      const begun = new Promise<void>((resolve) => streak.waiters.push(resolve));
      this.checkResults();
      this.schedule(streak);
      return begun;
    };
  }

  private async watchRefetch(): Promise<void> {
    this.refetchesInFlight++;
    await refetched([...this.engine.entries.values()]);
    this.refetchesInFlight--;
    this.landedAt = Date.now();
    if (this.streaks.size) this.checkResults();
  }

  /** A changed result shows that something writes, so every call is then given its refetch. */
  private checkResults(): void {
    const { engine, lastResults } = this;
    let hasChanged = false;
    for (const entry of engine.entries.values()) {
      const result = withoutMarks(engine.confirmed(entry));
      hasChanged ||= !same(result, lastResults.get(entry));
      lastResults.set(entry, result);
    }
    if (!hasChanged) return;
    for (const streak of this.streaks.values()) {
      streak.fruitless = 0;
      this.schedule(streak);
    }
  }

  private schedule(streak: Streak): void {
    clearTimeout(streak.timer);
    if (!streak.owed) return;
    const { gap } = streak;
    // The wall clock may have been set back.
    const wait = gap - Math.max(0, Date.now() - streak.refetchedAt);
    if (wait <= 0) return this.refetch(streak);
    if (gap >= LAST_GAP_MS) {
      streak.releaseWaiters();
      this.warnOf(streak.name);
    }
    if (gap === Infinity) return;
    streak.timer = setTimeout(() => this.refetch(streak), wait);
    if (!streak.waiters.length) letProcessExit(streak.timer);
  }

  private refetch(streak: Streak): void {
    const { engine } = this;
    const readAll = () => applierOf(engine).apply([unknownChange(ANY_TABLE)], 'write');
    if (streak.owed?.mayCommitLater) watchForLateCommit(engine, ANY_TABLE, readAll);
    streak.owed = undefined;
    streak.rounds++;
    streak.fruitless++;
    streak.refetchedAt = Date.now();
    readAll();
    streak.releaseWaiters();
  }

  private warnOf(name: string): void {
    if (isDevelopment() && !this.warnedOf.has(name)) {
      this.warnedOf.add(name);
      console.warn(
        `supafresh: each refetch makes the app call ${name} again, so that call is taken to only read. Give the provider the schema file, or name the function in the \`functions\` of followWrites() or recordChanges().`,
      );
    }
  }
}

export const loopGuardOf = /* @__PURE__ */ perOwner((engine: Engine) => new LoopGuard(engine));
