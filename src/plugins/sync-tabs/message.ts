// What one tab tells the others: the wire format, in which each change also has `known`, all that the tab knows of it.

import { whereToLook } from '../../changes/reach';
import { ANYTHING, fromWire, isRecord, toWire, type ChangeSet, type WireFile } from '../../changes/wire';
import type { Decision } from '../../engine/decision';
import { TICKS_PER_MS } from '../../engine/reading/clock';
import type { Change } from '../../maintain/change';
import { untouchedBy } from '../../maintain/untouched';
import { merge } from '../../maintain/row';
import type { SchemaFile } from '../../schema/types';

/** A change as plain data. A function can't be sent, and optimistic rows stay in their tab. */
type Known = Omit<Change, 'untouched' | 'findRow' | 'pending'>;

/** Who sent a message, and when. */
export interface Header {
  /** Names the tab. */
  readonly from: string;
  /** Counts that tab's messages. */
  readonly serial: number;
  /** The wall-clock time. */
  readonly sentAt: number;
  /** The digest of the user and claims under which the rows were seen. */
  readonly owner?: string;
  readonly source: Decision['source'];
}

export interface Message {
  /** Absent if the message can't be read, as when it is of another format. */
  readonly header?: Header;
  /** Where to look. */
  readonly set: ChangeSet;
  /** The sender's own changes, if it gave them. */
  readonly known?: readonly Known[];
}

function knownOf(change: Change): Known {
  const { untouched: _untouched, findRow: _findRow, pending: _pending, ...known } = change;
  return known;
}

/** The changes to tell of, with their row values or without. */
export const setOf = (changes: readonly Change[], withValues: boolean): ChangeSet => ({
  changes: changes.map((change) => ({
    ...whereToLook(change),
    ...(withValues && { known: knownOf(change) }),
  })),
});

export const setOfFiles = (files: readonly WireFile[]): ChangeSet => ({ changes: [], files });

export const encode = (header: Header, set: ChangeSet): object => ({ ...toWire(set), tab: header });

const isHeader = (value: unknown): value is Header =>
  isRecord(value) &&
  typeof value.from === 'string' &&
  typeof value.serial === 'number' &&
  typeof value.sentAt === 'number' &&
  (value.source === 'write' || value.source === 'manual');

const isKnown = (value: unknown): value is Known =>
  isRecord(value) && typeof value.table === 'string' && typeof value.op === 'string' && isRecord(value.key);

export function decode(data: unknown): Message {
  const set = fromWire(data);
  if (set === ANYTHING) return { set };
  const { tab, changes } = data as { tab: unknown; changes: { known?: unknown }[] };
  const known = changes.map((change) => change.known);
  return isHeader(tab) ? { set, header: tab, known: known.every(isKnown) ? known : undefined } : { set };
}

/**
 * Another tab's change as one of this tab's. Two clocks agree only to the millisecond, so its `since` goes back to the
 * start of that. A `since` in the future shows that the wall clock was set back, and then proves nothing.
 */
export function toChange(known: Known, schema: SchemaFile | undefined): Change {
  const { table, before, after, written, since = 0 } = known;
  const leftAt = Math.floor(since / TICKS_PER_MS);
  return {
    ...known,
    before: before && merge(before),
    after: after && merge(after),
    untouched: written && untouchedBy(schema, table, written),
    since: leftAt <= Date.now() ? leftAt * TICKS_PER_MS : 0,
  };
}
