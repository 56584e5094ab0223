// How long a signed URL is used for.

import type { LoadContext } from '../engine/reading/source';
import { inputError } from '../errors/error';
import type { Stored, Term } from './stored';

/** The share of a signed URL's life after which it is renewed. */
const RENEW_AFTER = 0.8;

export function termFromNow(expiresIn: number): Term {
  if (!Number.isInteger(expiresIn) || expiresIn < 1)
    throw inputError(`expiresIn must be a whole number of seconds, at least 1, not ${expiresIn}.`);
  const now = Date.now();
  // A token's clock counts whole seconds, so up to one is lost.
  const certainMs = Math.max(expiresIn - 1, 0.5) * 1000;
  return { renewAt: now + certainMs * RENEW_AFTER, expiresAt: now + expiresIn * 1000 };
}

/** What a source of signed URLs adds to a plain one. */
export const SIGNED = {
  // A URL that the app supplied has no `renewAt`. Its age is unknown, so it is due at once.
  dueAt: ({ data, renewAt }: Stored<unknown>) => renewAt ?? (data ? 0 : undefined),
  isSpent: ({ expiresAt = Infinity }: Stored<unknown>) => Date.now() >= expiresAt,
};

/** The cached value, if its signatures are not yet due. Reusing them lets the browser and the CDN reuse the bytes. */
export function reusable<Data>({ engine, entry }: LoadContext): Stored<Data> | undefined {
  const value = entry?.slot.get() as Stored<Data> | undefined;
  return engine?.identity.owns(value) && Date.now() < (value?.renewAt ?? 0) ? value : undefined;
}
