// Changes that land during a read are replayed on its reply, which may or may not include them. When the outcome
// can't be proven, the read starts over.
//
//     read  ├────────────┤ replay ─┬─► proven: land
//     write       ├───┤            └─► not proven: read again

import { isDevelopment, isServer } from '../../errors/fault';
import type { ChangeTracker, EngineView } from './engine-view';
import type { Entry, Reading } from './entry';
import { loadWithOwner } from './owned-source';
import { share } from './share';
import type { LoadContext, Source } from './source';

/** A read that changes keep outrunning lands after this many tries, so that the screen moves on. */
const MAX_ATTEMPTS = 3;

/** The pauses before a reply that contradicts our own write is asked for again. After the last, it is believed. */
const REPLICA_PAUSES_MS = [250, 750, 1500];

/** PostgREST's status when `single()` finds no row, or several. */
const NOT_ONE_ROW = 406;

interface Reader extends EngineView {
  readonly tracker?: ChangeTracker;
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
      return await readUntilProven(engine, entry, reading, source, signal);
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
  if (identity.isTracked && !isServer()) {
    const ownerAtStart = identity.owner;
    const value = await source.load(context);
    const owner = ownerAtStart ?? identity.owner;
    return owner ? { ...value, owner } : value;
  }
  const isForServer = !!source.isPrefetch || isServer();
  // In a browser with no provider nobody would check the stamp. It is made only to warn of that.
  return isForServer || isDevelopment() ? loadWithOwner(source, context, isForServer) : source.load(context);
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
  // A new request sees every change so far.
  entry.takeChanges();

  const pauses = [...REPLICA_PAUSES_MS];

  for (let attempt = 1; ; attempt++) {
    const asOf = Date.now();
    const { owner } = engine.identity;
    let reply: Value;
    try {
      const resume = reading.mayResume && entry.trust !== 'doubted';
      reply = await load(engine, source, { signal, engine, entry, resume });
    } catch (error) {
      // The row that `single()` missed may have been written since.
      const missedRow = (error as { status?: number }).status === NOT_ONE_ROW;
      if (missedRow && isWanted() && entry.takeChanges().length) continue;
      throw error;
    }
    if (!isWanted()) return reply;

    const changes = entry.takeChanges();
    // The user's claims changed during the read, so it may have been made with the old ones.
    if (owner && owner !== engine.identity.owner && attempt < MAX_ATTEMPTS) continue;
    const replayed = changes.length ? engine.tracker?.replay(entry, reply, changes) : undefined;
    const { value = reply, isProven = true } = replayed ?? {};
    if (!isProven && attempt < MAX_ATTEMPTS) continue;

    const pause = engine.tracker?.contradictsRecentWrite(entry, value) ? pauses.shift() : undefined;
    if (pause) {
      await new Promise((resolve) => setTimeout(resolve, pause));
      if (!isWanted()) return value;
      entry.takeChanges();
      continue;
    }

    entry.land(isProven, asOf);
    // The host must store this value before it can be asked to read again.
    if (!isProven) setTimeout(() => entry.repair());
    const old = engine.confirmed(entry);
    // Otherwise the old value's mark would make an equal reply look new.
    entry.storeDoubt(old);
    const confirmed = share(old, value);
    return engine.tracker ? engine.tracker.withPendingWrites(entry, confirmed) : confirmed;
  }
}
