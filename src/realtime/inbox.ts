// Every event for one engine waits in one line, and is applied in the order it came, a batch at a time.
//
//     events   ●        ●●●●●●●●●●●●●●●●●●●●
//     applied  ▲        ▲  ▲              ▲     the larger a batch, the longer the pause after it

import type { ChangeApplier, ChangeWatch } from '../engine/applying/applier';
import { changedRowId } from '../engine/applying/stacking';
import { present } from '../errors/invariant';
import { unknownChange, type Change } from '../maintain/change';
import { Cascades } from './cascades';
import type { Client } from './client';
import { completed, readWanted, wantedRows, type Found } from './complete';
import { Echoes } from './echoes';
import type { Received } from './payload';
import { Spread } from './spread';
import { isStranger } from './strangers';
import { Translator, type EventChange } from './translate';

const PAUSE_PER_EVENT_MS = 10;
const MIN_PAUSE_MS = 25;
const MAX_PAUSE_MS = 500;
/** How long events wait for the reply to a write in flight. A reply proves more than its echo does, with no read. */
const REPLY_WAIT_MS = 250;
/** A longer line is given up, and its tables are refetched. */
const MAX_WAITING = 5000;

/** An event, with the changes that it stands for. */
export interface Heard extends Received {
  readonly changes: readonly Change[];
}

/** Told of a batch's events once the cache has them. */
export type Listener = (events: Heard[]) => void;

interface Item {
  readonly changes: readonly EventChange[];
  /** The client whose channel feeds the cache with it. Absent for a copy that came through another channel. */
  readonly client?: Client;
  readonly heard?: Heard;
  readonly listeners?: readonly Listener[];
  readonly done?: () => void;
}

export class Inbox {
  readonly translator: Translator;
  readonly echoes = new Echoes();
  private readonly cascades = new Cascades();
  private readonly strangers = new Spread((changes) => this.applier.apply(changes, 'event'));
  private waiting: Item[] = [];
  /** The batch that is waiting for its rows to be read. */
  private batch?: Item[];
  /** Collects the changes that are applied during that read. */
  private watch?: ChangeWatch;
  private timer?: ReturnType<typeof setTimeout>;
  private pausedUntil = 0;
  private waitsUntil = 0;
  private epoch: number;

  constructor(private readonly applier: ChangeApplier) {
    this.translator = new Translator(applier);
    this.epoch = applier.engine.identity.epoch;
  }

  /** Takes an event. With a `client` it goes to the cache, and not only to the listeners. */
  receive(received: Received, client: Client | undefined, listeners: readonly Listener[]): void {
    const changes = this.translator.changesOf(received);
    const heard = listeners.length ? { ...received, changes } : undefined;
    this.push({ changes: client ? changes : [], client, heard, listeners });
  }

  /** Refetches some tables' queries, after the events that came before. */
  catchUp(tables: readonly string[], done?: () => void): void {
    this.push({ changes: tables.map(unknownChange), done });
  }

  /** Ends the wait for a write's reply, if it was the last one in flight. */
  wake(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.schedule();
  }

  private push(item: Item): void {
    this.dropIfUserChanged();
    if (!this.waiting.length) this.waitsUntil = performance.now() + REPLY_WAIT_MS;
    this.waiting.push(item);
    if (this.waiting.length > MAX_WAITING) this.giveUp();
    else this.schedule();
  }

  private dropIfUserChanged(): void {
    if (this.epoch === this.applier.engine.identity.epoch) return;
    this.epoch = this.applier.engine.identity.epoch;
    this.waiting = [];
    this.endRead();
    this.echoes.forget(() => true);
  }

  private schedule(until = this.pausedUntil): void {
    if (this.timer !== undefined || this.batch || !this.waiting.length) return;
    this.timer = setTimeout(
      () => {
        this.timer = undefined;
        void this.flush();
      },
      Math.max(0, until - performance.now()),
    );
  }

  private async flush(): Promise<void> {
    const { applier, echoes } = this;
    this.dropIfUserChanged();
    if (this.batch || !this.waiting.length) return;
    if (applier.hasRequestsInFlight && performance.now() < this.waitsUntil) {
      this.schedule(this.waitsUntil);
      return;
    }

    const batch = this.waiting;
    this.waiting = [];
    const changes = batch.flatMap((item) => item.changes).filter((change) => !echoes.swallows(change));
    const wanted = wantedRows(applier, changes);
    if (!wanted.size) {
      this.land(batch, changes);
      return;
    }

    const found: Found = new Map();
    const watch = applier.watchChanges();
    this.watch = watch;
    this.batch = batch;
    await Promise.allSettled(
      [...wanted].map(([table, rows]) => {
        const item = batch.find(({ client, changes }) => client && changes[0]?.table === table);
        return readWanted(
          applier,
          present(item?.client, "the client of a table's events"),
          table,
          rows,
          found,
        );
      }),
    );
    this.dropIfUserChanged();
    if (this.batch !== batch) return;
    this.endRead();
    // A write's reply may have come during the read, which makes one of these events its echo.
    const unechoed = changes.filter((change) => !echoes.swallows(change));
    this.land(batch, completed(unechoed, found, watch.changes));
  }

  private endRead(): void {
    this.watch?.stop();
    this.watch = undefined;
    this.batch = undefined;
  }

  private giveUp(): void {
    const batch = [...(this.batch ?? []), ...this.waiting];
    const tables = new Set(batch.flatMap(({ changes }) => changes.map(({ table }) => table)));
    this.waiting = [];
    this.endRead();
    this.echoes.forget((table) => tables.has(table));
    this.land(batch, [...tables].map(unknownChange));
  }

  private land(batch: readonly Item[], changes: readonly EventChange[]): void {
    const { applier } = this;
    const pause = Math.min(Math.max(batch.length * PAUSE_PER_EVENT_MS, MIN_PAUSE_MS), MAX_PAUSE_MS);
    // A row that this batch brings is not in the cache yet, but is no stranger.
    const brought = new Set(changes.filter(({ after }) => after).map(changedRowId));
    const strangers = new Set(
      changes.filter((change) => !brought.has(changedRowId(change)) && isStranger(applier, change)),
    );
    this.strangers.add(
      [...strangers].map(({ table, key }) => ({ table, op: 'unknown', only: 'delete', key })),
    );
    const own = changes.filter((change) => !strangers.has(change));
    const corrections = this.cascades.corrections(own, applier.engine.settings.schema);
    if (own.length) applier.apply([...own, ...corrections], 'event');
    this.pausedUntil = performance.now() + pause;
    this.schedule();
    tellListeners(batch);
  }
}

/** Calls each listener once, with all of its events in the batch. */
function tellListeners(batch: readonly Item[]): void {
  const eventsByListener = new Map<Listener, Heard[]>();
  for (const { heard, listeners = [], done } of batch) {
    for (const listener of listeners) {
      const events = eventsByListener.get(listener) ?? [];
      events.push(present(heard, "a listener's event"));
      eventsByListener.set(listener, events);
    }
    done?.();
  }
  for (const [listener, events] of eventsByListener) listener(events);
}
