// Changes that every client hears at the same moment, and that each must answer with reads, are held back for a random
// while. If they keep coming, the rounds grow further apart.
//
//     changes  ●●●●●●●●●●●●●●●●●●●●●●●●●●●●●●●
//     rounds     ▲      ▲          ▲                    ▲

import type { Change } from '../maintain/change';

/** The first round comes within this time. */
const FIRST_WAIT_MS = 1000;
const MAX_WAIT_MS = 16_000;
/** Past this many changes, they are no longer told apart by their rows. */
const MAX_CHANGES = 200;

export class Spread {
  private waiting: Change[] = [];
  private timer?: ReturnType<typeof setTimeout>;
  private longestWait = FIRST_WAIT_MS;
  private lastRoundAt = -Infinity;

  constructor(private readonly apply: (changes: readonly Change[]) => void) {}

  /** Takes changes whose order against later ones doesn't matter, which holds for any `unknown` one. */
  add(changes: readonly Change[]): void {
    this.waiting.push(...changes);
    if (this.waiting.length > MAX_CHANGES) this.waiting = withoutRows(this.waiting);
    if (this.timer !== undefined || !this.waiting.length) return;

    const keepsComing = performance.now() - this.lastRoundAt < this.longestWait;
    this.longestWait = keepsComing ? Math.min(this.longestWait * 2, MAX_WAIT_MS) : FIRST_WAIT_MS;
    const share = keepsComing ? 0.5 + Math.random() / 2 : Math.random();
    this.timer = setTimeout(() => this.runRound(), this.longestWait * share);
  }

  private runRound(): void {
    const changes = this.waiting;
    this.waiting = [];
    this.timer = undefined;
    this.lastRoundAt = performance.now();
    this.apply(changes);
  }
}

function withoutRows(changes: readonly Change[]): Change[] {
  const kinds = changes.map(({ table, only }): [string, Change] => [
    `${only} ${table}`,
    { table, op: 'unknown', only, key: {} },
  ]);
  return [...new Map(kinds).values()];
}
