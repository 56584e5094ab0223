// Turns a Realtime event into changes. A cached query may have been read after the event happened, so the changes
// have no `since`, and their `before` comes from the event alone, never from the cache.

import type { ChangeApplier } from '../engine/applying/applier';
import { unknownChange, type Change } from '../maintain/change';
import { identifies, pick, sameKey, type Row } from '../maintain/row';
import { ownValue, tableIn } from '../schema/lookup';
import type { SchemaTable } from '../schema/types';
import { sideOf, type Received, type Side } from './payload';

/** A change that came from an event. */
export interface EventChange extends Change {
  /** `after`, with the nulls that may stand for NaN or Infinity. It is only for recognising an echo. */
  readonly likely?: Row;
  /** A `delete` of a key whose row lives on under another. */
  readonly rekeyed?: boolean;
}

/** What a table's events have shown of it. */
interface Learned {
  /** Columns that some event has carried. A generated column is in none, however often it changes. */
  readonly published: Set<string>;
  /** The replica identity, once an event's `old` has held fewer columns than the table has. */
  identity?: readonly string[];
}

/** Every column of the event's table, if that is known. */
function columnsOf(
  { event, wire }: Received,
  info: SchemaTable | undefined,
  fresh: Side,
): readonly string[] | undefined {
  if (wire?.columns) return wire.columns.map(({ name }) => name);
  if (info) return Object.keys(info.columns);
  return event.eventType === 'INSERT' && !event.errors?.length ? fresh.names : undefined;
}

function learn(learned: Learned, fresh: Side, old: Side, columns: readonly string[] | undefined): void {
  for (const name of fresh.names) learned.published.add(name);
  // When nothing tells how many columns the table has, only a single one is taken for the identity.
  let width = columns?.length ?? 2;
  if (fresh.names.length) width = fresh.names.length;
  else if (learned.published.size) width = learned.published.size;
  if (old.names.length && old.names.length < width) learned.identity = old.names;
}

/** The key columns to use when none are known: `id`, or else the first column. */
const guessKeys = ({ names }: Side): readonly string[] => (names.includes('id') ? ['id'] : names.slice(0, 1));

function keyOf(row: Row, keys: readonly string[]): Row | undefined {
  const isIdentified = keys.length > 0 && keys.every((name) => identifies(ownValue(row, name)));
  return isIdentified ? pick(row, keys) : undefined;
}

/** Whether the schema file has the column, and Postgres doesn't derive it from others. */
const isPlainColumn = (info: SchemaTable | undefined, name: string): boolean =>
  !!info && !!ownValue(info.columns, name) && !info.derived.includes(name);

export class Translator {
  /** Each table's key columns, as subscriptions have declared them. */
  readonly keys = new Map<string, readonly string[]>();
  private readonly learned = new Map<string, Learned>();

  constructor(private readonly applier: ChangeApplier) {}

  changesOf(received: Received): EventChange[] {
    const { event } = received;
    const { eventType } = event;
    const table = `${event.schema}.${event.table}`;
    const info = tableIn(this.applier.engine.settings.schema, table);
    const fresh = sideOf(received, 'new', info);
    const old = sideOf(received, 'old', info);
    const isWhole = !event.errors?.length;
    const columns = columnsOf(received, info, fresh);

    const learned = this.learned.get(table) ?? { published: new Set<string>() };
    this.learned.set(table, learned);
    if (isWhole) learn(learned, fresh, old, columns);

    const declared = this.knownKeys(table, info, old);
    const keys = declared ?? guessKeys(eventType === 'DELETE' ? old : fresh);
    const oldKey = keyOf(old.known, keys);
    const key = keyOf(fresh.known, keys);
    const common = { table, headers: '', isKeyGuessed: !declared };

    if (eventType === 'DELETE')
      return [oldKey ? { ...common, op: 'delete', key: oldKey, before: old.known } : unknownChange(table)];
    if (!key || (old.names.length && !oldKey)) return [unknownChange(table)];
    const newRow = { ...common, key, after: fresh.known, likely: fresh.likely, columns };
    if (eventType === 'INSERT') return [{ ...newRow, op: 'insert' }];

    // Postgres leaves an unchanged TOAST value out of its log.
    const untouched = (name: string) =>
      isWhole && !fresh.names.includes(name) && (learned.published.has(name) || isPlainColumn(info, name));
    const written = (columns ?? fresh.names).filter((name) => !untouched(name));
    if (oldKey && !keys.every((name) => sameKey(oldKey[name], key[name]))) {
      return [
        { ...common, op: 'delete', key: oldKey, before: old.known, rekeyed: true },
        { ...newRow, op: 'upsert', written },
      ];
    }
    // Under row security, this update may be what brought the row into view.
    const op = info?.rowSecurity === false ? 'update' : 'upsert';
    return [{ ...newRow, op, before: old.known, written, untouched }];
  }

  /** The first known key that the event can supply. `old` holds the replica identity, which may be another key. */
  private knownKeys(table: string, info: SchemaTable | undefined, old: Side): readonly string[] | undefined {
    const candidates = [
      this.keys.get(table),
      info?.primaryKey,
      this.applier.declaredKeys.get(table),
      this.learned.get(table)?.identity,
    ];
    const isInOld = (name: string) => !old.names.length || old.names.includes(name);
    return candidates.find((keys) => keys?.length && keys.every(isInOld));
  }
}
