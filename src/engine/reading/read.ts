// Changes that land during a read are replayed on its reply, which may or may not include them. When the outcome
// can't be proven, the read starts over.
//
//     read  ├────────────┤ replay ─┬─► proven: land
//     write       ├───┤            └─► not proven: read again

import { foundNoRow } from '../../errors/error';
import { isDevelopment, isServer } from '../../errors/fault';
import { ownerOf } from '../identity/identity';
import type { ChangeTracker, EngineView } from './engine-view';
import type { Entry, Reading } from './entry';
import type { ReadFallback } from './fallback';
import { loadWithOwner } from './owned-source';
import { share } from './share';
import type { LoadContext, Source } from './source';

/** A read that changes keep outrunning lands after this many tries, so that the screen moves on. */
const MAX_ATTEMPTS = 3;

/** The pauses before a reply that contradicts our own write is asked for again. After the last, it is believed. */
const REPLICA_PAUSES_MS = [250, 750, 1500];

/** PostgREST's status when `single()` finds no row, or several. */
const NOT_ONE_ROW = 406;

/** What that error says when it found none, as a reply. */
const NO_ROW = { data: null, count: null, error: null };

interface Reader extends EngineView {
  readonly tracker?: ChangeTracker;
  readonly fallback?: ReadFallback;
}

/** Loads a source for the host, and gives the value for it to cache. */
export function readEntry<Value>(
  engine: Reader,
  entry: Entry,
  source: Source<Value>,
  signal?: AbortSignal,
): Promise<Value> {
  return entry.beginRead(async (reading) => {
    try {
      return await new Promise<Value>((resolve, reject) => {
        reading.answer = resolve;
        readUntilProven(engine, entry, reading, source, signal).then(resolve, reject);
      });
    } finally {
      entry.endRead(reading);
      if (signal?.aborted && entry.trust !== 'proven') entry.slot.expire();
    }
  });
}

/** Loads a source, and stamps its value with its owner. */
async function load<Value>(
  { identity }: Reader,
  source: Source<Value>,
  context: LoadContext,
): Promise<Value> {
  // On a server, each query may come from a client of its own.
  if (identity.isKnown && !isServer()) {
    const { owner } = identity;
    return { ...(await source.load(context)), owner };
  }
  if (identity.isTracked) {
    const value = await loadWithOwner(source, context);
    return ownerOf(value) || !identity.isKnown || isServer() ? value : { ...value, owner: identity.owner };
  }
  const isForServer = !!source.isPrefetch || isServer();
  // In a browser with no provider nobody would check the stamp. It is made only to warn of that.
  return isForServer || isDevelopment()
    ? loadWithOwner(source, context, isForServer ? 'server' : 'browser')
    : source.load(context);
}

async function readUntilProven<Value>(
  engine: Reader,
  entry: Entry,
  reading: Reading,
  source: Source<Value>,
  signal: AbortSignal | undefined,
): Promise<Value> {
  // The host discards the reply of a read that it has cancelled or replaced.
  const isWanted = () => entry.reading === reading && !signal?.aborted;
  const pauses = [...REPLICA_PAUSES_MS];
  const isContradicted = (reply: unknown) => !!engine.tracker?.contradictsRecentWrite(entry, reply);
  const isFromBehind = (reply: unknown) => pauses.length > 0 && isContradicted(reply);

  /** The wait ends early if a change explains the reply, which had then shown a later write of ours. */
  async function waitForReplica(reply: unknown): Promise<void> {
    await new Promise<void>((resolve) => {
      setTimeout(resolve, pauses.shift());
      reading.onChange = () => {
        if (!isContradicted(reply)) resolve();
      };
    });
    reading.onChange = undefined;
  }

  for (let attempt = 1; ; attempt++) {
    // This request will see every change so far, so those are discarded, not replayed.
    entry.takeChanges();
    const asOf = Date.now();
    const { owner } = engine.identity;
    let reply: Value;
    try {
      const resume = reading.mayResume && entry.trust !== 'doubted';
      reply = await load(engine, source, { signal, engine, entry, resume });
      if (engine.fallback) await engine.fallback.onReply(entry);
    } catch (error) {
      if (engine.fallback && isWanted()) await engine.fallback.onFailure(entry, error);
      if ((error as { status?: number }).status !== NOT_ONE_ROW || !isWanted()) throw error;
      // The row that `single()` missed may have been written since, or just before.
      if (entry.takeChanges().length && attempt < MAX_ATTEMPTS) continue;
      if (!foundNoRow(error) || !isFromBehind(NO_ROW)) throw error;
      await waitForReplica(NO_ROW);
      if (isWanted()) continue;
      throw error;
    }
    // A value is kept from the screen until its owner is known to be the user.
    if (engine.identity.standingOf(reply) === 'undecided') await engine.identity.whenKnown;
    if (!isWanted()) return reply;
    // A query with a token of its own was stamped with that token's user, as the provider's was not yet known.
    if (!owner && attempt < MAX_ATTEMPTS && !isServer() && engine.identity.standingOf(reply) === 'foreign')
      continue;

    const changes = entry.takeChanges();
    const replayed = changes.length ? engine.tracker?.replay(entry, reply, changes) : undefined;
    const value = replayed ? replayed.value : reply;
    // If the user's claims changed during the read, it may have been made with the old ones.
    const hasSameRights = !owner || owner === engine.identity.owner;
    const isProven = hasSameRights && (replayed?.isProven ?? true);
    if (!isProven && attempt < MAX_ATTEMPTS) continue;
    if (!isFromBehind(value)) return land(engine, entry, value, isProven, asOf);
    await waitForReplica(value);
    if (!isWanted()) return value;
  }
}

/** Records that a reply is becoming the entry's value, and gives it as the host should cache it. */
function land<Value>(engine: Reader, entry: Entry, value: Value, isProven: boolean, asOf: number): Value {
  entry.land(isProven, asOf);
  // The host must store this value before it can be asked to read again.
  if (!isProven) setTimeout(() => entry.repair());
  const old = engine.confirmed(entry);
  // A proven read takes the `doubted` mark off the old value. With the mark, `share` would take an equal reply for
  // a new one.
  entry.storeDoubt(old);
  const confirmed = share(old, value);
  return engine.tracker ? engine.tracker.withPendingWrites(entry, confirmed) : confirmed;
}
