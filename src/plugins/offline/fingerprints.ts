// A write's record outlives a sign-out, which the user's cached rows must not. To tell later whether a row has changed,
// the record needs no more than a digest of each value.

import type { Row } from '../../maintain/row';
import { digest, jsonKey } from '../../query/key';
import { ownValue } from '../../schema/lookup';

/** The digests of a row's known values, by column. */
export type Fingerprints = Readonly<Record<string, string>>;

const fingerprintOf = (value: unknown): string => digest(jsonKey(value));

export function fingerprintsOf(row: Row): Fingerprints {
  const known = Object.entries(row).filter(([, value]) => value !== undefined);
  return Object.fromEntries(known.map(([column, value]) => [column, fingerprintOf(value)]));
}

export const wasKnown = (before: Fingerprints | undefined, column: string): boolean =>
  ownValue(before, column) !== undefined;

/** Whether a row has the value in a column that it had before. */
export const isAsBefore = (before: Fingerprints | undefined, row: Row, column: string): boolean =>
  column in row && ownValue(before, column) === fingerprintOf(row[column]);
