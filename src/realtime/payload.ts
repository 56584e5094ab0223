// What Realtime sends, and which of its values can stand in for PostgREST's.

import type { Row } from '../maintain/row';
import { ownValue } from '../schema/lookup';
import type { SchemaTable } from '../schema/types';

type Nothing = Record<string, never>;

/** A `postgres_changes` event, as supabase-js hands it over. */
export type RealtimeEvent<Item = Record<string, unknown>> = {
  schema: string;
  table: string;
  commit_timestamp: string;
  errors: string[];
} & (
  | { eventType: 'INSERT'; new: Item; old: Nothing }
  | { eventType: 'UPDATE'; new: Item; old: Partial<Item> }
  | { eventType: 'DELETE'; new: Nothing; old: Partial<Item> }
);

/** The same event as the server sent it. supabase-js drops the column types, and garbles some values. */
export interface Wire {
  readonly columns?: readonly { readonly name: string; readonly type: string }[];
  readonly record?: Row | null;
  readonly old_record?: Row | null;
}

export interface Received {
  readonly event: RealtimeEvent;
  readonly wire?: Wire;
}

/**
 * Gives a function that, inside a channel's callback, returns the event's wire form. The method that this wraps is
 * private, and is in every realtime-js from 2.11 to 2.120. On a channel without it, the function returns nothing.
 */
export function tapWire(channel: object): () => Wire | undefined {
  const tapped = channel as { _getPayloadRecords?: (wire: Wire) => unknown };
  const convert = tapped._getPayloadRecords;
  let latest: Wire | undefined;
  if (typeof convert === 'function') {
    tapped._getPayloadRecords = (wire) => {
      latest = wire;
      return convert.call(channel, wire);
    };
  }
  return () => latest;
}

// These match Postgres's names for types, in which a leading `_` means an array: `_int4` is `integer[]`.

/** Realtime alters bytes, and loses the length of fixed-width text and bits. */
const ALTERED = /^_?(bytea|bpchar|bit)$/;
/** NaN and Infinity arrive as null. */
const FLOATING = /^(float[48]|numeric)$/;
/** A string in one of these is Postgres's text form, which some servers send. */
const NOT_TEXT = /^(_|(int[248]|bool|float[48]|numeric)$)/;
/** supabase-js parses a string in one of these a second time. */
const REPARSED = /^(_|jsonb?$)/;

/** One side of an event. */
export interface Side {
  /** The values that PostgREST would show alike. */
  readonly known: Row;
  /** Those, and the nulls that may be NaN or Infinity. */
  readonly likely: Row;
  /** Every column that was sent. */
  readonly names: readonly string[];
}

function sentRow({ event, wire }: Received, which: 'new' | 'old'): Row {
  if (!wire) return event[which] ?? {};
  const record = which === 'new' ? wire.record : wire.old_record;
  return record ?? {};
}

/** Whether a value other than null is what PostgREST would show. Without the wire form, supabase-js converted it. */
function isFaithful(value: unknown, type: string, isFromWire: boolean): boolean {
  if (ALTERED.test(type)) return false;
  if (!isFromWire) return !REPARSED.test(type);
  return typeof value !== 'string' || !NOT_TEXT.test(type);
}

export function sideOf(received: Received, which: 'new' | 'old', info: SchemaTable | undefined): Side {
  const { wire } = received;
  const sent = sentRow(received, which);
  const types = new Map(wire?.columns?.map(({ name, type }) => [name, type]));
  const known: [string, unknown][] = [];
  const nulls: [string, null][] = [];
  for (const [name, value] of Object.entries(sent)) {
    const column = ownValue(info?.columns, name);
    let type = types.get(name) ?? '';
    // For a domain, the schema file has the type beneath it.
    if (column) type = column.array ? `_${column.type}` : column.type;

    if (value === null && FLOATING.test(type)) nulls.push([name, value]);
    else if (value === null || isFaithful(value, type, !!wire)) known.push([name, value]);
  }
  const row = Object.fromEntries(known);
  return {
    known: row,
    likely: nulls.length ? { ...row, ...Object.fromEntries(nulls) } : row,
    names: Object.keys(sent),
  };
}
