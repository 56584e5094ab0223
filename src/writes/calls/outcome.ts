// After a write fails, what matters is whether it may have been committed all the same.

import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { letProcessExit } from '../../engine/timers';
import { SupafreshError } from '../../errors/error';

const unsentErrors = /* @__PURE__ */ new WeakSet<object>();

/** Marks an error as that of a write which never left. */
export function unsent<Failure extends SupafreshError>(error: Failure): Failure {
  unsentErrors.add(error);
  return error;
}

export const isUnsent = (error: SupafreshError): boolean =>
  unsentErrors.has(error) || error.code === 'SUPAFRESH_INPUT';

/** A gateway answers these before it passes a request on: the body, the URL or the headers are too large. */
export const TOO_LARGE = [413, 414, 431];

const SQLSTATE_OR_POSTGREST_CODE = /^([\dA-Z]{5}|PGRST\d{3})$/;

/**
 * Errors that PostgREST can report after the commit: its connection broke or was shut down, or it could not turn
 * the result into a response.
 */
const CODE_AFTER_COMMIT = /^(08|57P0|40003|PGRST00[01]|PGRST103|PGRST11[12])/;

/**
 * PostgREST always sends `details` and `hint`, as text or as `null`. A gateway's error lacks them, and
 * `SupafreshError` then holds `''`.
 */
function isFromPostgrest({ code, details, hint, status }: SupafreshError): boolean {
  if (status < 400 || !code || details === '' || hint === '') return false;
  // A function may raise a code of its own, but a 5xx with an unknown code is more likely a gateway's.
  return status < 500 || SQLSTATE_OR_POSTGREST_CODE.test(code);
}

/** Whether an error proves that its request committed nothing. A gateway's error or a lost reply leaves it open. */
export function provesNoCommit(error: unknown): boolean {
  if (!(error instanceof SupafreshError)) return false;
  if (isUnsent(error)) return true;
  return TOO_LARGE.includes(error.status) || (isFromPostgrest(error) && !CODE_AFTER_COMMIT.test(error.code));
}

/** A request may wait 10 s for a database connection, and Supabase then lets a user's statement run for 8 s. */
const LATE_COMMIT_PAUSES_MS = [1000, 1500, 5500, 12_000];

const lateChecksOf = /* @__PURE__ */ perOwner(
  (_engine: Engine) => new Map<string, ReturnType<typeof setTimeout>>(),
);

/**
 * Calls `refetch` a few more times, since a write whose reply was lost may still be running. `subject` names what
 * is refetched. Another failure with the same subject starts the series over, so an outage doesn't multiply it.
 */
export function watchForLateCommit(engine: Engine, subject: string, refetch: () => void): void {
  const timers = lateChecksOf(engine);
  function schedule([pause, ...laterPauses]: readonly number[]): void {
    clearTimeout(timers.get(subject));
    timers.delete(subject);
    if (pause === undefined) return;
    const timer = setTimeout(() => {
      schedule(laterPauses);
      if (engine.entries.size) refetch();
    }, pause);
    // On a server, the wait must not keep the process alive.
    letProcessExit(timer);
    timers.set(subject, timer);
  }
  schedule(LATE_COMMIT_PAUSES_MS);
}

/** Waits for a write whose reply doesn't say what changed, and calls `refetch` unless it was rolled back. */
export async function refetchAfter<Result>(
  engine: Engine,
  subject: string,
  request: Promise<Result>,
  refetch: () => void,
  isRolledBack: (error: unknown) => boolean,
): Promise<Result> {
  try {
    const result = await request;
    refetch();
    return result;
  } catch (error) {
    if (isRolledBack(error)) throw error;
    refetch();
    watchForLateCommit(engine, subject, refetch);
    throw error;
  }
}
