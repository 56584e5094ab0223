// Optimistic writes are layers over the confirmed values. The host holds what is shown, and `engine.confirmedValues` holds
// the confirmed value beneath it.
//
// To redraw is to apply every pending change to the confirmed values again. With few pending rows, that is done
// after each change. With many it would make a burst of writes quadratic, so then a new layer is applied on top of
// what is shown, and redraws are gathered: a row may look pending for a moment after its write has ended.

import type { Change } from '../../maintain/change';
import { Lookalikes } from '../../maintain/lookalikes';
import { includesTable } from '../../maintain/plan-node';
import { merge, type Row } from '../../maintain/row';
import type { Context } from '../../maintain/verdict';
import type { Engine } from '../engine';
import { ownerOf } from '../identity/identity';
import { findLikelyRow } from '../indexing/find-row';
import type { QueryIndex } from '../indexing/query-index';
import type { Entry } from '../reading/entry';
import { share } from '../reading/share';
import { loadedEffects, loadEffects } from './load-effects';
import { patchValue } from './patch-value';
import { changedRowId, Stack, type Layer } from './stacking';

/** Up to this many pending rows, every redraw is immediate. */
const FEW_ROWS = 32;
/** With more, a redraw waits until the lifted rows are this share of the pending ones, or for `MAX_WAIT_MS`. */
const LIFTED_SHARE = 0.25;
const MAX_WAIT_MS = 100;
/** With thousands, it waits longer, so that redraws take a fixed share of the time. */
const WAIT_MS_PER_ROW = 0.2;

export class Layers {
  private readonly layers = new Set<Layer>();
  /** The entries whose values show pending writes. */
  private readonly layered = new Set<Entry>();
  private readonly echoed = new WeakSet<Change>();
  /** What was last drawn. While a redraw waits, it still has the layers that were lifted since. */
  private stack?: Stack;
  private pendingRows = 0;
  private liftedRows = 0;
  private redrawTimer?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly engine: Engine,
    private readonly index: QueryIndex,
    private readonly contextFor: (readAt: number) => Context,
  ) {}

  has(layer: Layer): boolean {
    return this.layers.has(layer);
  }

  /** Shows a layer, in this frame. */
  add(layer: Layer): void {
    this.index.sync();
    this.layers.add(layer);
    this.pendingRows += layer.changes.length;
    const { stack } = this;
    const canGoOnTop =
      stack && this.pendingRows > FEW_ROWS && !(this.redrawTimer && stack.dependsOnOthers(layer));
    this.engine.batch(() => {
      const changed = canGoOnTop ? this.drawOnTop(stack.push(layer)) : this.redraw();
      for (const { slot } of changed) slot.renderNow?.();
    });
  }

  /** Puts layers on top, in order, with one redraw. Any that were shown already move there. */
  addAll(layers: Iterable<Layer>): void {
    for (const layer of layers) {
      this.lift(layer);
      this.layers.add(layer);
      this.pendingRows += layer.changes.length;
    }
    this.redrawNow();
  }

  /** Takes a layer away. The screen follows at the next `show`. */
  lift(layer: Layer): void {
    if (!this.layers.delete(layer)) return;
    this.pendingRows -= layer.changes.length;
    this.liftedRows += layer.changes.length;
  }

  /** Gives entries new confirmed values, and lays the pending writes over whatever they reach. */
  show(patchedValues: ReadonlyMap<Entry, unknown>): void {
    const { engine } = this;
    const { owner } = engine.identity;
    for (const [entry, patched] of patchedValues) {
      // Initial data has no stamp. Once it is patched it is in the cache, and may be persisted.
      const confirmed = owner && !ownerOf(patched) ? { ...(patched as object), owner } : patched;
      const shown = entry.slot.get() as object;
      if (engine.confirmedValues.has(shown)) engine.confirmedValues.set(shown, confirmed);
      else this.write(entry, confirmed);
    }
    if (!this.stack && !this.layers.size && !this.layered.size) return;
    if (this.pendingRows <= FEW_ROWS || this.liftedRows >= this.pendingRows * LIFTED_SHARE) this.redraw();
    else this.redrawSoon();
  }

  /** A confirmed value that has just been read, with the pending writes on top. */
  over<Value>(entry: Entry, confirmed: Value): Value {
    if (this.redrawTimer) this.redrawNow();
    return this.draw(entry, confirmed) as Value;
  }

  /** Notes the pending inserts whose rows have come in events, ahead of their replies. */
  noteEchoes(events: readonly Change[]): void {
    if (!this.layers.size) return;
    const inserted = events.filter(({ op }) => op === 'insert');
    const ids = new Set(inserted.map(changedRowId));
    const rowsOf = (table: string): Row[] =>
      inserted.filter((event) => event.table === table).map(({ after, key }) => merge(after, key));
    const lookalikes = new Map<string, Lookalikes>();
    if (!inserted.length) return;
    for (const layer of this.layers) {
      for (const change of layer.changes) {
        if (change.op !== 'insert' || this.echoed.has(change)) continue;
        const candidates = lookalikes.get(change.table) ?? new Lookalikes(() => rowsOf(change.table));
        lookalikes.set(change.table, candidates);
        if (ids.has(changedRowId(change)) || candidates.claim(change)) this.echoed.add(change);
      }
    }
  }

  /**
   * Queues a redraw if an entry's value and the layers are out of step. For example, a rollback in `onError` may
   * put back a value that the app saved while a write was pending.
   */
  checkValue(entry: Entry): void {
    const value = entry.slot.get() as { unconfirmed?: true } | undefined;
    // The value shows pending rows that are no longer tracked here. Only a proven entry needs the redraw: a value
    // like this that came from storage is doubted already.
    const isStrayLayer = !!value?.unconfirmed && !this.layered.has(entry) && entry.trust === 'proven';
    // Another tab's value, say, has taken the place of one that showed pending writes.
    const lostItsLayers = this.layered.has(entry) && !!value && !value.unconfirmed && !entry.reading;
    if (!isStrayLayer && !lostItsLayers) return;
    this.layered.add(entry);
    queueMicrotask(() => this.redrawNow());
  }

  forget(entry: Entry): void {
    this.layered.delete(entry);
  }

  clear(): void {
    this.layers.clear();
    this.layered.clear();
    this.pendingRows = 0;
    this.redraw();
  }

  private redrawSoon(): void {
    const wait = Math.max(MAX_WAIT_MS, this.pendingRows * WAIT_MS_PER_ROW);
    this.redrawTimer ??= setTimeout(() => this.redrawNow(), wait);
  }

  private redrawNow(): void {
    this.index.sync();
    this.engine.batch(() => this.redraw());
  }

  /** Stacks the layers anew, and draws them over the confirmed values. Gives the entries that they reach. */
  private redraw(): Iterable<Entry> {
    const { engine, index } = this;
    clearTimeout(this.redrawTimer);
    this.redrawTimer = undefined;
    this.liftedRows = 0;
    const stack = new Stack(
      (table, key) => findLikelyRow(index, table, key),
      this.echoed,
      engine.settings.schema,
    );
    for (const layer of this.layers) stack.push(layer);
    this.stack = this.layers.size ? stack : undefined;
    // Until that code has come, pending writes don't show in views.
    if (this.stack && engine.settings.schema && !loadedEffects())
      void loadEffects().then((effects) => effects && this.redrawNow());

    const reached = Array.from(index.reach(stack.changes).keys(), (query) => query.entry);
    for (const entry of new Set([...this.layered, ...reached])) {
      const confirmed = engine.confirmed(entry) as { unconfirmed?: true } | undefined;
      if (confirmed === undefined) continue;
      this.write(entry, this.draw(entry, confirmed));
      // The app built a value on top of pending rows, and they can't be told from the others any more.
      if (confirmed.unconfirmed && !this.layers.size) {
        entry.distrust();
        entry.repair();
      }
    }
    return this.layered;
  }

  /** Applies one more layer's changes to what is shown. Gives the entries that changed. */
  private drawOnTop(changes: readonly Change[]): Entry[] {
    const changed: Entry[] = [];
    for (const [{ entry, info }, reaching] of this.index.reach(changes)) {
      const shown = entry.slot.get();
      if (shown === undefined) continue;
      const { value: guess, doubts } = patchValue(info, shown, reaching, this.contextFor(entry.readAt));
      // A row that an earlier layer pushed out of the window may now fit again.
      if (doubts.includes('refill')) this.redrawSoon();
      if (guess === shown) continue;
      this.write(
        entry,
        this.mark(entry, { ...(guess as object), unconfirmed: true }, this.engine.confirmed(entry)),
      );
      changed.push(entry);
    }
    return changed;
  }

  private draw(entry: Entry, confirmed: unknown): unknown {
    let guess = confirmed;
    if (this.stack) {
      const { info } = this.index.get(entry);
      const changes = this.stack.changes.filter((change) => includesTable(info.tables, change.table));
      if (changes.length) guess = patchValue(info, confirmed, changes, this.contextFor(entry.readAt)).value;
    }
    if (guess === confirmed) {
      this.layered.delete(entry);
      return confirmed;
    }
    // `unconfirmed` lets a later page load tell that a persisted value showed pending writes.
    return this.mark(entry, share(entry.slot.get(), { ...(guess as object), unconfirmed: true }), confirmed);
  }

  /** Records that a value shows pending writes over `confirmed`. */
  private mark(entry: Entry, shown: object, confirmed: unknown): object {
    this.engine.confirmedValues.set(shown, confirmed);
    this.layered.add(entry);
    return shown;
  }

  private write(entry: Entry, value: unknown): void {
    if (value === entry.slot.get()) return;
    entry.storeDoubt(value);
    entry.slot.set(value);
    this.index.notePatched(entry, value);
  }
}
