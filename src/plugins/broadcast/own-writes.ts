// A write's reply has put its row in the cache, so the message that it causes needs no read. A message has no values,
// so it is known only by its row, its operation and its columns, and it may really be someone else's:
//
//     messages   theirs   ours      theirs is taken for ours, so ours is not: it has the whole row read

import type { WireChange } from '../../changes/wire';
import type { Change } from '../../maintain/change';
import { merge, sameKey, type Row } from '../../maintain/row';

/** A message that comes later than this is read like any other. */
const PATIENCE_MS = 5000;
/** A larger statement's message names no rows. */
const MAX_WRITES = 200;

interface OwnWrite {
  readonly write: Change;
  readonly row: Row;
  readonly until: number;
  isHeard: boolean;
}

function couldCause(
  { op, written = [], untouched }: Change,
  { op: heardOp, key = {}, columns = [] }: WireChange,
): boolean {
  const mayHaveSet = (name: string) => name in key || written.includes(name) || !untouched?.(name);
  if (heardOp === 'update') return (op === 'update' || op === 'upsert') && columns.every(mayHaveSet);
  return heardOp === op || (heardOp === 'insert' && op === 'upsert');
}

export class OwnWrites {
  private writes: OwnWrite[] = [];

  expect(write: Change): void {
    const row = merge(write.before, write.after, write.key);
    this.writes = [...this.current(), { write, row, until: Date.now() + PATIENCE_MS, isHeard: false }].slice(
      -MAX_WRITES,
    );
  }

  /** What is left to do about a message: nothing if it is a write's own. */
  filter(change: WireChange): WireChange | undefined {
    const { table, key = {} } = change;
    const names = Object.keys(key);
    const mayBeRow = ({ write, row }: OwnWrite) =>
      write.table === table &&
      names.every((name) => row[name] === undefined || sameKey(row[name], key[name]));
    const onRow = this.current().filter(mayBeRow);
    const next = onRow.find(({ isHeard }) => !isHeard);
    const isSurelyRow = !!next && names.length > 0 && names.every((name) => next.row[name] !== undefined);
    if (isSurelyRow && couldCause(next.write, change)) {
      next.isHeard = true;
      return undefined;
    }
    this.writes = this.current().filter((own) => !mayBeRow(own));
    return onRow.some(({ isHeard }) => isHeard) ? { table, key } : change;
  }

  clear(): void {
    this.writes = [];
  }

  private current(): OwnWrite[] {
    const now = Date.now();
    return this.writes.filter(({ until }) => until > now);
  }
}
