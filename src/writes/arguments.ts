// A function's arguments and a GraphQL mutation's variables may name rows that other writes are still creating.
// Nothing tells which of them are keys. For the order of writes that goes by their names. A temporary id is taken
// for its row in any argument: a function would find no row under it, and most do nothing then, with no error.

import type { Engine } from '../engine/engine';
import { readsAsKey } from '../maintain/naming';
import type { Footprint } from './calls/queue';
import {
  callsLabel,
  existenceLabel,
  isUuid,
  looseText,
  mayBeKeyValue,
  refersLabel,
  SOME_TABLE,
  writesLabel,
} from './labels';
import { realIdOf, temporaryIdsOf, type TemporaryId } from './temporary-ids';

/** Copies JSON, with each scalar replaced. `names` lead to it: `['filter', 'id', 'eq']`. */
function mapScalars(
  json: unknown,
  replace: (value: unknown, names: readonly string[]) => unknown,
  names: readonly string[] = [],
): unknown {
  if (Array.isArray(json)) return json.map((item) => mapScalars(item, replace, names));
  if (!json || typeof json !== 'object') return replace(json, names);
  return Object.fromEntries(
    Object.entries(json).map(([name, item]) => [name, mapScalars(item, replace, [...names, name])]),
  );
}

const isKeyPosition = (names: readonly string[]): boolean =>
  names.some((name) => readsAsKey(name.replace(/s$/, ''), []));

export function argumentsFootprint(engine: Engine, args: unknown): Footprint {
  const temporaryIds = temporaryIdsOf(engine);
  const holds = new Set<string>();
  const waitsFor = new Set<string>();
  const keys = new Set<string>();
  mapScalars(args, (given, names) => {
    const value = temporaryIds.find(given)?.real ?? given;
    if (!mayBeKeyValue(value)) return;
    waitsFor.add(existenceLabel(value));
    if (!isKeyPosition(names) && !isUuid(value)) return;
    keys.add(looseText(value));
    waitsFor.add(writesLabel(SOME_TABLE, value));
    holds.add(refersLabel(SOME_TABLE, value)).add(callsLabel(value));
  });

  // Two calls that share only one of several keys, such as an organisation's id, are most likely about two rows.
  const allKeys = (values: Iterable<string>) => `calls with ${JSON.stringify([...values].sort())}`;
  if (keys.size) {
    holds.add(allKeys(keys));
    waitsFor.add(allKeys(keys));
  }
  for (const key of keys) waitsFor.add(keys.size === 1 ? callsLabel(key) : allKeys([key]));
  return { holds, waitsFor };
}

/** The arguments with real ids in place of temporary ones, once those are known. `write` names the write. */
export async function withRealIds<Args>(engine: Engine, args: Args, write: string): Promise<Args> {
  const temporaryIds = temporaryIdsOf(engine);
  if (temporaryIds.isEmpty) return args;

  const named = new Set<TemporaryId>();
  mapScalars(args, (value) => {
    const temporary = temporaryIds.find(value);
    if (temporary) named.add(temporary);
  });
  await temporaryIds.ended(named);
  return mapScalars(args, (value) => {
    const temporary = temporaryIds.find(value);
    if (!temporary) return value;
    const real = realIdOf(temporary, write);
    // GraphQL takes a `BigInt` only as a string, which is how the app gave this one.
    return typeof value === 'string' ? String(real) : real;
  }) as Args;
}
