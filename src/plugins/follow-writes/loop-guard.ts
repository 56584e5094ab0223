// A function whose writes are unknown has every query refetched. But it may only read, and an effect may call it
// whenever a query has been read:
//
//     call ──► refetch ──► render ──► effect ──► call ──► …
//
// No single call shows that. Two real writes in a row look the same, and the second needs its refetch. So when calls
// keep coming in the wake of refetches that change nothing, the next refetch is put off. A caller that doesn't depend
// on it either goes on calling or has finished. Only a loop falls silent, and starts again with the refetch:
//
//     refetch   ██        ██                  ██
//     call    ●   ●         ●                   ●      the last is not followed
//                 └ pause ┘ └─ longer pause ──┘

import type { Engine } from '../../engine/engine';
import { refetched } from '../../engine/reading/refetched';
import { isDevelopment } from '../../errors/fault';
import type { Change } from '../../maintain/change';
import { ANY_TABLE } from '../../schema/lookup';
import { same } from '../../values';

/** For this many steps after a refetch has landed, a call may still be its doing. A slow render takes up only one. */
const WAKE_STEPS = 6;
const STEP_MS = 25;
const PAUSES_MS = [200, 500, 1100];
/** A query such as `now()` changes at every read, so after this many rounds a change is no sign of a write. */
const MAX_EAGER_ROUNDS = 12;

/** Calls of which each came in the wake of a refetch. */
interface Streak {
  /** Each call's function and arguments. */
  readonly calls: Set<string>;
  /** The refetches that were run at once. */
  rounds: number;
  /** The pauses that have passed in silence. */
  pauses: number;
}

const newStreak = (): Streak => ({ calls: new Set(), rounds: 0, pauses: 0 });

/** A cached value without the mark that it carries while it is being read again. */
const withoutMarks = (value: unknown): object => ({ ...(value as object), doubted: undefined });

export class LoopGuard {
  private streak = newStreak();
  /** The refetches that are in flight, or have only just landed. */
  private wakes = 0;
  /** Whether the last refetch changed any query. */
  private wasFruitful = false;
  private timer?: ReturnType<typeof setTimeout>;
  private readonly warnedOf = new Set<string>();

  constructor(private readonly engine: Engine) {}

  /** Notes each refetch of everything, whatever caused it. Another tab's may be part of the loop too. */
  noteChanges(changes: readonly Change[]): void {
    if (!changes.some(({ table }) => table === ANY_TABLE)) return;
    const { engine } = this;
    const entries = [...engine.entries.values()];
    const results = () => entries.map((entry) => withoutMarks(engine.confirmed(entry)));
    const before = results();
    this.wakes++;
    this.wasFruitful = false;
    void refetched(entries).then(async () => {
      this.wasFruitful = !same(before, results());
      for (let step = 0; step < WAKE_STEPS; step++)
        await new Promise((resolve) => setTimeout(resolve, STEP_MS));
      this.wakes--;
    });
  }

  /**
   * Notes that a call is leaving. Gives a function that runs its refetch now, later, or in a loop not at all, and
   * that tells whether there will be one.
   */
  startCall(name: string, id: string): (refetch: () => void) => boolean {
    const isInWake = this.wakes > 0;
    return (refetch) => {
      if (!isInWake) this.streak = newStreak();
      const { streak } = this;
      const mayHaveWritten = this.wasFruitful || !streak.calls.has(id);
      const isEager = mayHaveWritten && streak.rounds < MAX_EAGER_ROUNDS;
      if (isEager) {
        streak.calls.add(id);
        streak.rounds++;
        this.run(refetch);
      } else if (this.timer === undefined) {
        this.putOff(name, refetch);
      }
      return isEager || this.timer !== undefined;
    };
  }

  private putOff(name: string, refetch: () => void): void {
    const pause = PAUSES_MS[this.streak.pauses];
    if (pause !== undefined) {
      this.runAfter(pause, refetch);
      return;
    }
    if (!isDevelopment() || this.warnedOf.has(name)) return;
    this.warnedOf.add(name);
    console.warn(
      `supafresh: each refetch makes the app call ${name}() again, so that call is taken to only read. Give the provider the schema file, or name the function in followWrites({ functions }).`,
    );
  }

  /** The pause starts where the wake ends, so that any call during it is seen not to depend on a refetch. */
  private runAfter(pause: number, refetch: () => void): void {
    if (this.wakes > 0) {
      this.timer = setTimeout(() => this.runAfter(pause, refetch), STEP_MS);
      return;
    }
    this.timer = setTimeout(() => {
      this.streak.pauses++;
      this.run(refetch);
    }, pause);
  }

  /** Each refetch covers everything, so it serves the calls that were waiting too. */
  private run(refetch: () => void): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    refetch();
  }
}
