// An insert or a delete is repeated at once, though its first request may still commit. That is harmless, unless a later
// write has undone it by then: the insert would bring a deleted row back, and the delete would take a new one.

import { storedId } from '../../writes/table/keys';
import type { Write } from '../../writes/table/write';

/** Writes with these labels must wait until a time. */
export interface Embargo {
  readonly until: number;
  readonly labels: readonly string[];
}

const labelsAs = (effect: string, { table, rows, keys }: Write): string[] =>
  rows.map((row) => `${effect} ${table} ${storedId(row, [...keys].sort())}`);

export const embargoAfter = (repeated: Write, until: number): Embargo => ({
  until,
  labels: labelsAs(repeated.verb === 'delete' ? 'creates' : 'deletes', repeated),
});

export class Embargoes {
  private readonly ends = new Map<string, number>();

  add({ until, labels }: Embargo): void {
    for (const label of until > Date.now() ? labels : []) this.ends.set(label, until);
  }

  holdsBack(write: Write): boolean {
    for (const [label, until] of this.ends) if (until <= Date.now()) this.ends.delete(label);
    if (!this.ends.size || write.verb === 'update') return false;
    return labelsAs(write.verb === 'delete' ? 'deletes' : 'creates', write).some((label) =>
      this.ends.has(label),
    );
  }
}
