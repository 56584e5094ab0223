// Changes that land during a read are replayed on its reply, which may or may not include them. When the outcome
// can't be proven, the read starts over.
//
//     read  ├────────────┤ replay ─┬─► proven: land
//     write       ├───┤            └─► not proven: read again

import type { ChangeTracker, EngineView } from './engine-view';
import type { Entry, Reading } from './entry';
import { share } from './share';
import type { Source } from './source';

/** A read that changes keep outrunning lands after this many tries, so that the screen moves on. */
const MAX_ATTEMPTS = 3;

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

  for (let attempt = 1; ; attempt++) {
    const asOf = Date.now();
    let reply: Value;
    try {
      const resume = reading.mayResume && entry.trust !== 'doubted';
      reply = await source.load({ signal, engine, entry, resume });
    } catch (error) {
      // The row that `single()` missed may have been written since.
      const missedRow = (error as { status?: number }).status === NOT_ONE_ROW;
      if (missedRow && isWanted() && entry.takeChanges().length) continue;
      throw error;
    }
    if (!isWanted()) return reply;

    const changes = entry.takeChanges();
    const replayed = changes.length ? engine.tracker?.replay(entry, reply, changes) : undefined;
    const { value = reply, isProven = true } = replayed ?? {};
    if (!isProven && attempt < MAX_ATTEMPTS) continue;

    entry.land(isProven, asOf);
    // The host must store this value before it can be asked to read again.
    if (!isProven) setTimeout(() => entry.repair());
    const confirmed = share(engine.confirmed(entry), value);
    return engine.tracker ? engine.tracker.withPendingWrites(entry, confirmed) : confirmed;
  }
}
