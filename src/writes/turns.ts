import type { Engine } from '../engine/engine';
import type { Row } from '../maintain/change';

/** The order of one engine's writes. */
export class Turns {
  /** The last write to each row that has not yet ended. */
  private readonly tails = new Map<string, Promise<void>>();
  /** For each temporary id, the server's once it is known. */
  private readonly ids = new Map<unknown, { real?: unknown; done: Promise<void> }>();
  private serial = 0;

  /** Joins the queue of each row. `ready` is absent when nothing is ahead. Call `release` in any event. */
  take(
    rows: readonly string[],
    values: readonly unknown[],
  ): { ready?: Promise<unknown>; done: Promise<void>; release(): void } {
    const { tails, ids } = this;
    const ahead = [
      ...rows.flatMap((row) => tails.get(row) ?? []),
      ...values.flatMap((value) => ids.get(value)?.done ?? []),
    ];
    let resolve!: () => void;
    const done = new Promise<void>((settle) => (resolve = settle));
    for (const row of rows) tails.set(row, done);
    return {
      ready: ahead.length ? Promise.all(ahead) : undefined,
      done,
      release() {
        for (const row of rows) if (tails.get(row) === done) tails.delete(row);
        resolve();
      },
    };
  }

  /** An id for a row that has none yet. It is valid for its type, and far from any that a database hands out. */
  temporaryId(numeric: boolean, done: Promise<void>): number | string {
    const serial = ++this.serial;
    const id = numeric ? serial - 2 ** 31 : `ffffffff-ffff-0fff-0fff-${`${serial}`.padStart(12, '0')}`;
    this.ids.set(id, { done });
    // A component may hold an id for a while after its row was confirmed, but not for a thousand more inserts.
    const [oldest] = this.ids;
    if (this.ids.size > 1000 && oldest && 'real' in oldest[1]) this.ids.delete(oldest[0]);
    return id;
  }

  confirm(id: unknown, real: unknown): void {
    const record = this.ids.get(id);
    if (record) record.real = real;
  }

  /** Makes later writes to a row wait for those that still know it by its temporary id. */
  rename(temporary: string, real: string): void {
    const tail = this.tails.get(temporary);
    if (tail && temporary !== real) void tail.then(this.take([real], []).release);
  }

  /** A row with the server's ids in place of temporary ones. */
  resolve = (row: Row): Row =>
    this.ids.size
      ? Object.fromEntries(
          Object.entries(row).map(([name, value]) => [name, this.ids.get(value)?.real ?? value]),
        )
      : row;

  isTemporary = (value: unknown): boolean => this.ids.has(value);
}

const byEngine = new WeakMap<Engine, Turns>();

export const turnsOf = (engine: Engine): Turns =>
  byEngine.get(engine) ?? byEngine.set(engine, new Turns()).get(engine)!;
