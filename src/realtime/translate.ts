// An event as changes. A read may be ahead of the stream, so they have no `since`, and `before` comes from the
// event alone.

import type { ChangeApplier } from '../engine/applying/applier';
import { unknownChange, type Change } from '../maintain/change';
import { identifies, pick, sameKey, type Row } from '../maintain/row';
import { ownValue, tableIn } from '../schema/lookup';
import { sideOf, type Received } from './payload';

/** A change that came from an event. */
export interface EventChange extends Change {
  /** `after`, with its doubtful nulls. It is good for telling an echo, and nothing else. */
  readonly likely?: Row;
  /** A `delete` of a key whose row lives on under another. */
  readonly rekeyed?: boolean;
}

/** What a table's events have shown of it. */
interface Learned {
  /** Columns that some event has carried. A generated column is in none, however often it changes. */
  readonly published: Set<string>;
  identity?: readonly string[];
}

export class Translator {
  /** Each table's key columns, as subscriptions have declared them. */
  readonly keys = new Map<string, readonly string[]>();
  private readonly learned = new Map<string, Learned>();

  constructor(private readonly applier: ChangeApplier) {}

  changesOf(received: Received): EventChange[] {
    const { event, wire } = received;
    const { eventType } = event;
    const table = `${event.schema}.${event.table}`;
    const info = tableIn(this.applier.engine.settings.schema, table);
    const [fresh, old] = [sideOf(received, 'new', info), sideOf(received, 'old', info)];
    const isWhole = !event.errors?.length;
    const columns =
      wire?.columns?.map(({ name }) => name) ??
      (info ? Object.keys(info.columns) : isWhole && eventType === 'INSERT' ? fresh.names : undefined);

    if (!this.learned.has(table)) this.learned.set(table, { published: new Set() });
    const learned = this.learned.get(table)!;
    const { published } = learned;
    if (isWhole) {
      for (const name of fresh.names) published.add(name);
      const width = fresh.names.length || published.size || (columns?.length ?? 2);
      if (old.names.length && old.names.length < width) learned.identity = old.names;
    }

    // `old` holds the replica identity, which need not be the key that the app declared.
    const declared = [
      this.keys.get(table),
      info?.primaryKey,
      this.applier.declaredKeys.get(table),
      learned.identity,
    ].find((keys) => keys?.length && (!old.names.length || keys.every((name) => old.names.includes(name))));
    const { names } = eventType === 'DELETE' ? old : fresh;
    const keys = declared ?? (names.includes('id') ? ['id'] : names.slice(0, 1));
    const keyOf = (row: Row) =>
      keys.length && keys.every((name) => identifies(ownValue(row, name))) ? pick(row, keys) : undefined;
    const [oldKey, key] = [keyOf(old.known), keyOf(fresh.known)];
    const common = { table, headers: '', isKeyGuessed: !declared };

    if (eventType === 'DELETE')
      return [oldKey ? { ...common, op: 'delete', key: oldKey, before: old.known } : unknownChange(table)];
    if (!key || (old.names.length && !oldKey)) return [unknownChange(table)];
    const present = { ...common, key, after: fresh.known, likely: fresh.likely, columns };
    if (eventType === 'INSERT') return [{ ...present, op: 'insert' }];

    // Postgres leaves an unchanged TOAST value out of its log.
    const untouched = (name: string) =>
      isWhole &&
      !fresh.names.includes(name) &&
      (published.has(name) || (!!ownValue(info?.columns, name) && !info!.derived.includes(name)));
    const written = (columns ?? fresh.names).filter((name) => !untouched(name));
    if (oldKey && !keys.every((name) => sameKey(oldKey[name], key[name]))) {
      return [
        { ...common, op: 'delete', key: oldKey, before: old.known, rekeyed: true },
        { ...present, op: 'upsert', written },
      ];
    }
    // Under row security, this update may be what brought the row into view.
    const op = info?.rowSecurity === false ? 'update' : 'upsert';
    return [{ ...present, op, before: old.known, written, untouched }];
  }
}
