// An entry is what the engine knows of one cached query. The value itself is the host's.
//
//                      a change is patched
//                           ┌──────┐
//                           ▼      │      a row left a full window, a count is
//     a read lands ─────► proven ──┴───── unknown, or more pages are wanted ──► incomplete
//          ▲                │                                                     │    │
//          │                │ any other doubt, or another user                    │    │
//          │                ▼                                                     │    │
//          ├── repair ── doubted ◄──────────────── any other doubt ───────────────┘    │
//          │                                                                           │
//          └────────────── repair: a paged query reads only what it lacks ─────────────┘
//
// A read that lands makes an entry proven again. `repair` starts one if the query is watched. Otherwise it marks the
// query stale, and the read comes when the query is next shown. An entry that is doubted only for a few rows may wait
// for those to be read by key instead: see `awaitRows`.

import type { Change } from '../../maintain/change';
import type { Key } from '../../query/key';
import type { Request } from '../../query/request';
import type { Clock } from './clock';
import type { Shape } from './shape';
import type { Slot } from './slot';

/**
 * - `proven`: the value is what PostgREST would now return.
 * - `incomplete`: the rows that it holds are proven, but some rows or its count are missing.
 * - `doubted`: it is a guess.
 */
export type Trust = 'proven' | 'incomplete' | 'doubted';

/** A read in flight. */
export interface Reading {
  /** The cached rows are proven as far as they go, so only the missing ones need reading. */
  readonly mayResume: boolean;
  /** Settles when it has ended. */
  readonly done: Promise<unknown>;
  /** Ends it now, with a value from elsewhere. Its own reply is then discarded. */
  answer?(value: unknown): void;
  /** Told of each change to the query's tables. */
  onChange?(): void;
}

/** The part of a `Source` that an entry keeps. */
interface EntrySource {
  readonly request?: Request;
  load(context: object): Promise<unknown>;
}

interface State {
  trust: Trust;
  readAt: number;
  asOf: number;
  dependsOn?: readonly string[];
  shape?: Shape;
  source?: EntrySource;
  /** Set while the entry's only doubt is about rows that are being read by key. */
  awaitedRows?: object;
  wantedPages?: Set<number>;
  reading?: Reading;
  /** The changes to the query's tables since the latest request of `reading` began. */
  changesDuringRead: Change[];
  /** Set while a read is being asked for that may build on the cached rows. */
  isResuming: boolean;
}

export class Entry {
  private readonly state: State = {
    trust: 'proven',
    readAt: 0,
    asOf: Infinity,
    changesDuringRead: [],
    isResuming: false,
  };

  constructor(
    readonly id: string,
    readonly key: Key,
    readonly slot: Slot,
    private readonly clock: Clock,
  ) {}

  get trust(): Trust {
    return this.state.trust;
  }

  /** The engine's clock when the value was read. It may include any write that was sent before then. */
  get readAt(): number {
    return this.state.readAt;
  }

  /** The wall-clock time up to which the value reflects every change. 0 when its age is unknown. */
  get asOf(): number {
    return this.state.asOf;
  }

  /** Tables that the query depends on without naming them. */
  get dependsOn(): readonly string[] | undefined {
    return this.state.dependsOn;
  }

  /** How the query was last described, which a value that was only hydrated or restored has never been. */
  get source(): EntrySource | undefined {
    return this.state.source;
  }

  /** A PostgREST query's request, for making other reads as it is made. */
  get request(): Request | undefined {
    return this.source?.request;
  }

  /** Set for a paged query. */
  get shape(): Shape | undefined {
    return this.state.shape;
  }

  /** The pages that a paging hook has asked for. */
  get wantedPages(): ReadonlySet<number> | undefined {
    return this.state.wantedPages;
  }

  get reading(): Reading | undefined {
    return this.state.reading;
  }

  /** Learns what the key alone doesn't tell. */
  describe(dependsOn: readonly string[] | undefined, shape: Shape | undefined): void {
    if (dependsOn) this.state.dependsOn = [...(this.dependsOn ?? []), ...dependsOn];
    this.state.shape ??= shape;
  }

  noteSource(source: EntrySource): void {
    this.state.source = source;
  }

  /** Takes in a value that was read elsewhere, at wall-clock time `asOf`. */
  adopt(asOf: number): void {
    this.state.asOf = asOf;
    this.state.awaitedRows = undefined;
    this.markReadNow();
  }

  /** Notes that the value may include any write sent so far, even one whose reply has yet to come. */
  markReadNow(): void {
    this.state.readAt = this.clock.tick();
  }

  /** Lowers the trust in the value. It never raises it. */
  distrust(to: 'incomplete' | 'doubted' = 'doubted'): void {
    if (this.trust !== 'doubted') this.state.trust = to;
    this.state.awaitedRows = undefined;
  }

  /** Doubts a proven value while some of its rows are read by key. `rows` stands for that read. */
  awaitRows(rows: object): void {
    this.distrust();
    this.state.awaitedRows = rows;
  }

  /** Whether those rows are still all that is in doubt. */
  isAwaiting(rows: object): boolean {
    return this.state.awaitedRows === rows;
  }

  /** Records that the awaited rows have been patched in. The value may now include any write sent so far. */
  landRows(): void {
    this.state.trust = 'proven';
    this.state.awaitedRows = undefined;
    this.markReadNow();
  }

  /**
   * Marks a value as in doubt if the entry is, so that the doubt survives when the host's cache is persisted. The
   * value is marked in place, since a new object would have every component that shows it render.
   */
  storeDoubt(value: unknown): void {
    if (!value || typeof value !== 'object') return;
    if (this.trust !== 'proven') Reflect.set(value, 'doubted', true);
    else if ('doubted' in value) Reflect.deleteProperty(value, 'doubted');
  }

  /** Has the host read the query again, if it is not proven. A read in flight will see to that itself. */
  repair(): void {
    if (this.trust === 'proven') return;
    this.state.awaitedRows = undefined;
    this.storeDoubt(this.slot.get());
    if (this.reading) this.slot.expire();
    else this.resuming(true, () => this.slot.refetch());
  }

  /** Has the host load more pages. Those that are loaded already are not read again. */
  wantPages(indexes: readonly number[]): void {
    const wanted = (this.state.wantedPages ??= new Set());
    for (const index of indexes) wanted.add(index);
    // A proven entry with an error has failed a refetch, so its rows may be out of date. An entry whose request for
    // more pages failed is `incomplete` already, and stays so.
    if (this.trust === 'proven') this.distrust(this.slot.failure() ? 'doubted' : 'incomplete');
    this.repair();
  }

  /** Runs a read of one more page, which the host itself has asked for. With `isStale`, all pages are read again. */
  readNextPage<Result>(index: number, isStale: boolean, read: () => Result): Result {
    this.state.wantedPages = new Set([index]);
    // An incomplete entry is stale only because of what it lacks.
    return this.resuming(this.trust === 'incomplete' || !isStale, read);
  }

  /** Starts a read, which takes the place of any in flight. `run` must call `endRead` as it ends. */
  beginRead<Value>(run: (reading: Reading) => Promise<Value>): Promise<Value> {
    const reading = { mayResume: this.state.isResuming, done: Promise.resolve() as Promise<unknown> };
    this.state.reading = reading;
    this.state.awaitedRows = undefined;
    const done = run(reading);
    reading.done = done;
    return done;
  }

  /** Notes a change to the query's tables, for the read in flight if there is one. */
  noteChange(change: Change): void {
    if (!this.reading) return;
    this.state.changesDuringRead.push(change);
    this.reading.onChange?.();
  }

  /** Gives the changes that were noted since this was last called. */
  takeChanges(): readonly Change[] {
    return this.state.changesDuringRead.splice(0);
  }

  /** Records that a read's reply, which began at wall-clock time `asOf`, is becoming the value. */
  land(isProven: boolean, asOf: number): void {
    this.state.trust = isProven ? 'proven' : 'doubted';
    this.adopt(asOf);
  }

  endRead(reading: Reading): void {
    if (this.reading === reading) this.state.reading = undefined;
  }

  /** Drops the last user's value, their read in flight and the pages that they had asked for. */
  clear(): void {
    this.distrust();
    this.state.reading = undefined;
    this.state.wantedPages = undefined;
    this.slot.clear();
  }

  /** Both hosts start a read synchronously when asked, so a flag around the call reaches that read and no other. */
  private resuming<Result>(mayResume: boolean, startRead: () => Result): Result {
    this.state.isResuming = mayResume;
    try {
      return startRead();
    } finally {
      this.state.isResuming = false;
    }
  }
}
