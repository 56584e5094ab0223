// An optimistic row with no key gets a temporary id. A later write may use it, as a key or as a foreign key: that
// write waits for the insert, and is then sent with the real id.

import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import { inputError } from '../errors/error';
import { identifies } from '../maintain/row';

/** How many ids are remembered after their inserts have ended. A component may hold one for a while. */
const MAX_REMEMBERED = 10_000;

export interface TemporaryId {
  readonly id: number | string;
  /** Empty, like `column`, for an id so old that it was pruned. */
  readonly table: string;
  readonly column: string;
  /** `unpaired` is a row that may be stored, but whose real id is not known exactly. */
  state: 'pending' | 'confirmed' | 'failed' | 'unpaired';
  real?: unknown;
}

const UUID_PREFIX = 'ffffffff-ffff-0fff-0fff-';
const LOWEST_INTEGER = -(2 ** 31);

export class TemporaryIds {
  /** By the id as text, since a query may show it as `id::text`. */
  private readonly byId = new Map<string, TemporaryId>();
  /** The real ids that have been given, as `table` and id. */
  private readonly given = new Set<string>();
  /**
   * The count starts at random, so that no constant in an app, and no id left from an earlier page load, is taken
   * for one of these. The numbers fit an `int4`, and are far below any that a sequence hands out.
   */
  private readonly start = 1000 + Math.floor(Math.random() * 2 ** 29);
  private count = 0;
  /** What to call when an id's insert ends. */
  private readonly waiting = new Map<TemporaryId, (() => void)[]>();

  get isEmpty(): boolean {
    return !this.count && !this.byId.size;
  }

  create(table: string, column: string, isNumber: boolean): TemporaryId {
    const serial = this.start + ++this.count;
    const id = isNumber ? LOWEST_INTEGER + serial : UUID_PREFIX + String(serial).padStart(12, '0');
    // An earlier page load may have made the same id for a write that is still waiting.
    return this.byId.has(String(id)) ? this.create(table, column, isNumber) : this.restore(id, table, column);
  }

  /** Takes in the id of an insert that is about to be sent: a new one, one that was stored, or one that is retried. */
  restore(id: TemporaryId['id'], table: string, column: string): TemporaryId {
    const temporary = this.byId.get(String(id)) ?? { id, table, column, state: 'pending' };
    if (temporary.state === 'failed') temporary.state = 'pending';
    this.byId.set(String(id), temporary);
    return temporary;
  }

  /** The temporary id that a value is, if it is one. */
  find(value: unknown): TemporaryId | undefined {
    if (typeof value !== 'number' && typeof value !== 'string') return undefined;
    return this.byId.get(String(value)) ?? this.forgotten(value);
  }

  /** Records that the row is stored. `real` is `undefined` if the reply doesn't show which row it is. */
  confirm(temporary: TemporaryId, real: unknown): void {
    // An `int8` past 2^53 arrives rounded, and would name a neighbour.
    if (!identifies(real)) return this.end(temporary, 'unpaired');
    temporary.real = real;
    this.given.add(`${temporary.table} ${real}`);
    this.end(temporary, 'confirmed');
  }

  /** Records that the insert has ended with no row, unless the id was confirmed. */
  abandon(temporary: TemporaryId): void {
    if (temporary.state === 'pending') this.end(temporary, 'failed');
  }

  /** Resolves when the inserts of some ids have ended, however they ended. */
  async ended(temporaries: Iterable<TemporaryId>): Promise<void> {
    for (const temporary of temporaries) {
      if (temporary.state !== 'pending') continue;
      await new Promise<void>((resolve) => {
        this.waiting.set(temporary, [...(this.waiting.get(temporary) ?? []), resolve]);
      });
    }
  }

  /** Whether a real id has already been paired with a temporary one. */
  isGiven(table: string, real: unknown): boolean {
    return this.given.has(`${table} ${real}`);
  }

  /** Forgets the oldest ids. Call it before making more, so that a batch of any size stays whole. */
  prune(): void {
    for (const [text, { state, table, real }] of this.byId) {
      if (this.byId.size <= MAX_REMEMBERED || state === 'pending') return;
      this.byId.delete(text);
      this.given.delete(`${table} ${real}`);
    }
  }

  private end(temporary: TemporaryId, state: TemporaryId['state']): void {
    temporary.state = state;
    for (const resolve of this.waiting.get(temporary) ?? []) resolve();
    this.waiting.delete(temporary);
  }

  /** An id that was pruned is still known by its range, and is refused like one that was never paired. */
  private forgotten(value: number | string): TemporaryId | undefined {
    const isUuid = typeof value === 'string' && value.startsWith(UUID_PREFIX);
    const serial = isUuid ? Number(value.slice(UUID_PREFIX.length)) : Number(value) - LOWEST_INTEGER;
    if (!(serial > this.start && serial <= this.start + this.count)) return undefined;
    return { id: value, table: '', column: '', state: 'unpaired' };
  }
}

/** They outlive a change of user or client, since a write that is still waiting may name one. */
export const temporaryIdsOf = /* @__PURE__ */ perOwner((_: Engine) => new TemporaryIds());

/** The real id to send in place of a temporary one whose insert has ended. `write` names the write, for the error. */
export function realIdOf({ state, real }: TemporaryId, write: string): unknown {
  if (state === 'confirmed') return real;
  throw inputError(
    state === 'failed'
      ? `${write} refers to a row whose own insert failed.`
      : `${write} refers to a row by a temporary id, and its real id is not known exactly. Use the id that the query shows now. Select an int8 past 2^53 as id::text.`,
  );
}
