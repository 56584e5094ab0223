// One user's writes as this tab knows them. A pending one is shown in every query, and a failed one is not.

import type { SupafreshError } from '../../errors/error';
import { headersKey } from '../../query/key';
import type { FailedWrite, PendingWrite } from '../../writes/outbox-types';
import { pageOf, type Context, type Presence } from './context';
import { rowsCreatedBy, rowsNamedBy } from './dependencies';
import { otherCallerError } from './errors';
import { abandonIds, restoreIds, takePlace, tryLayerOf } from './presence';
import { fromStoredError, type StoredWrite } from './records';
import { targetFor } from './route';

export interface Item {
  record: StoredWrite;
  /** `memory` means that storage has refused it, so only this tab knows of it. */
  home: 'on its way' | 'storage' | 'memory';
  /** Settles when `home` is no longer `on its way`. */
  saving?: Promise<void>;
  /** Set while its first save is put off. */
  startSaving?(record: StoredWrite): void;
  storageError?: SupafreshError;
  /** Set for a failed write. */
  error?: SupafreshError;
  /** Set for a pending one. */
  presence?: Presence;
  /** This tab has sent it, and has yet to record the outcome. */
  isSending?: boolean;
  /** It was stored with its mark, and has never had to wait. */
  hasLeftAtOnce?: boolean;
  /** How often it has failed though the server could be reached, and the last such error. */
  setbacks?: { count: number; error: SupafreshError };
  names?: Set<string>;
  view?: PendingWrite | FailedWrite;
}

const byId = (a: Item, b: Item): number => (a.record.id < b.record.id ? -1 : 1);

function viewOf(item: Item): PendingWrite | FailedWrite {
  const { id, createdAt, input, write } = item.record;
  const described = { id, createdAt, schema: write.schema, table: write.name, op: write.verb, input };
  item.view ??= (item.error ? { ...described, error: item.error } : described) as PendingWrite;
  return item.view;
}

export class Queue {
  private readonly items = new Map<string, Item>();
  /** In the order of their ids, after each `draw`. */
  private waiting = new Set<Item>();
  private lastId = '';
  private undrawn: Item[] = [];
  private isOutOfOrder = false;
  /** The pending writes that name each row. */
  private readonly naming = new Map<string, Set<Item>>();
  private isClosed = false;
  /** The digest of the client's custom headers. */
  readonly headers: () => string;

  constructor(
    private readonly context: Context,
    private readonly user: string | null,
  ) {
    this.headers = () => headersKey(targetFor(context.client, { schema: 'public', name: 'any' }));
  }

  get all(): ReadonlyMap<string, Item> {
    return this.items;
  }

  get pending(): ReadonlySet<Item> {
    return this.waiting;
  }

  lists(): { pending: PendingWrite[]; failed: FailedWrite[] } {
    const all = [...this.items.values()].filter(({ home }) => home !== 'on its way').sort(byId);
    return {
      pending: all.filter(({ error }) => !error).map(viewOf),
      failed: all.filter(({ error }) => error).map(viewOf) as FailedWrite[],
    };
  }

  /** Adds a write that this page has just made, and already shows. */
  join(record: StoredWrite, presence: Presence): Item {
    const item: Item = { record, home: 'on its way', presence };
    this.items.set(record.id, item);
    this.put(record);
    this.draw();
    return item;
  }

  /** Adds a write, or takes its new state. Call `draw` afterwards. `error` is the one that the record holds a copy of. */
  put(record: StoredWrite, error?: SupafreshError): Item {
    const { engine } = this.context.applier;
    const item = this.items.get(record.id) ?? { record, home: 'storage' };
    if (this.isClosed) return item;
    this.items.set(record.id, item);
    pageOf(engine).ids.see(record.id);

    const newError = error ?? this.errorOf(record, item);
    if (newError !== item.error || !item.view) {
      item.view = undefined;
      this.context.publish();
    }
    Object.assign(item, { record, error: newError });
    if (newError) {
      this.takeDown(item);
      abandonIds(engine, record.write);
      return item;
    }
    restoreIds(engine, record.write);
    if (!this.waiting.has(item)) this.putUp(item);
    // Its rows may now come in a read, and must not show twice.
    if (record.sent) item.presence?.layer?.noteSent();
    return item;
  }

  /** Shows the writes that have become pending. */
  draw(): void {
    const { layers, engine } = this.context.applier;
    const { isOutOfOrder } = this;
    const undrawn = this.undrawn.flatMap(({ presence }) => presence?.layer ?? []);
    this.undrawn = [];
    this.isOutOfOrder = false;
    if (isOutOfOrder) this.waiting = new Set([...this.waiting].sort(byId));

    const { drafts } = pageOf(engine);
    const [first] = undrawn;
    if (!first && !isOutOfOrder) return;
    if (first && undrawn.length === 1 && !isOutOfOrder && !drafts.size) return layers.add(first);
    // The layer of a write whose reply has come is lifted already, and so is that of the last user's draft.
    const queued = [...this.waiting].flatMap(({ presence }) => presence?.layer ?? []);
    const drafted = [...drafts].flatMap(({ layer }) => layer ?? []);
    const fresh = new Set(undrawn);
    layers.addAll([...queued, ...drafted].filter((layer) => fresh.has(layer) || layers.has(layer)));
  }

  /** Draws every pending write anew, since more rows are cached. An upsert may turn out to meet one of them. */
  redraw(): void {
    const { applier } = this.context;
    for (const item of this.waiting) {
      const { presence, record, isSending } = item;
      if (record.write.verb !== 'upsert' || !presence?.layer || isSending) continue;
      applier.layers.lift(presence.layer);
      presence.layer = tryLayerOf(applier, record.write);
      this.undrawn.push(item);
    }
    this.isOutOfOrder = true;
    this.draw();
  }

  remove(item: Item): void {
    if (!this.items.delete(item.record.id)) return;
    this.takeDown(item);
    this.context.publish();
  }

  /** The later pending writes that can't do without a write's rows, and those that can't do without theirs. */
  dependentsOf(item: Item): Item[] {
    const found = new Set([item]);
    // The loop also visits what it adds.
    for (const { record } of found) {
      for (const label of rowsCreatedBy(record, this.user)) {
        for (const other of this.naming.get(label) ?? []) if (other.record.id > record.id) found.add(other);
      }
    }
    return [...found].slice(1).sort(byId);
  }

  close(): void {
    const { applier } = this.context;
    this.isClosed = true;
    for (const { presence, record } of this.waiting) {
      if (presence?.layer) applier.layers.lift(presence.layer);
      for (const place of presence?.places ?? []) place.leave();
      abandonIds(applier.engine, record.write);
    }
    if (this.waiting.size) applier.apply([], 'write');
    this.waiting.clear();
    this.items.clear();
    this.naming.clear();
  }

  /** A write that was made with other headers is failed only here. A tab that has those headers still sends it. */
  private errorOf({ error, headers, write }: StoredWrite, item: Item): SupafreshError | undefined {
    if (error) return item.error?.message === error.message ? item.error : fromStoredError(error);
    return headers === this.headers() ? undefined : (item.error ?? otherCallerError(write, 'headers'));
  }

  private putUp(item: Item): void {
    const { applier } = this.context;
    const { id, write } = item.record;
    this.isOutOfOrder ||= this.waiting.size > 0 && id < this.lastId;
    if (id > this.lastId || !this.waiting.size) this.lastId = id;
    this.waiting.add(item);

    item.presence ??= { places: [takePlace(applier, write, false)] };
    const { presence } = item;
    if (!presence.layer || !applier.layers.has(presence.layer)) {
      presence.layer = tryLayerOf(applier, write);
      this.undrawn.push(item);
    }
    item.names = rowsNamedBy(item.record, applier.engine.settings.schema);
    for (const label of item.names)
      this.naming.set(label, (this.naming.get(label) ?? new Set<Item>()).add(item));
  }

  private takeDown(item: Item): void {
    const { applier } = this.context;
    const { presence, names = [] } = item;
    this.waiting.delete(item);
    item.presence = undefined;
    item.names = undefined;
    for (const label of names) {
      this.naming.get(label)?.delete(item);
      if (!this.naming.get(label)?.size) this.naming.delete(label);
    }
    if (presence?.layer && applier.layers.has(presence.layer)) applier.apply([], 'write', presence.layer);
    for (const place of presence?.places ?? []) place.leave(item.record.write.temporaryKeys.length > 0);
  }
}
