import type { Change, Row } from '../maintain/change';
import { covers } from '../maintain/plan';
import { ANY_TABLE } from '../schema/lookup';
import { pinOf } from './buckets';
import type { Engine, Entry, Settings } from './engine';
import { profileOf, type Profile } from './profile';
import { TableIndex } from './table-index';

/** An entry as the index files it. */
export interface Tracked {
  readonly entry: Entry;
  readonly profile: Profile;
  /** What the profile was made from, besides the key. */
  readonly basis: readonly unknown[];
  /** Set when, of its top-level table, it reads only the rows with one value in one column. */
  readonly pin?: readonly [column: string, bucket: string];
  /** Its confirmed top-level rows, if they can be read. */
  rows(): readonly Row[] | undefined;
  /** It has loaded without error, so what it selects is safe to ask for. */
  sound?: boolean;
  /** Names the value from which its rows were filed. */
  stamp?: number;
  trimAt?: number;
}

/** The cached queries by table. It catches up with the host lazily, just before it is asked. */
export class QueryIndex {
  readonly tables = new Map<string, TableIndex>();
  /** Tables that are known to exist. */
  readonly known = new Set<string>();
  /** The columns of each table, as the latest change that had them all showed. */
  readonly columns = new Map<string, readonly string[]>();
  /** Entries that are filed out of date. After `sync`, those that are being fetched, and so may hold any row. */
  readonly unsettled: Set<Entry>;
  private readonly tracked = new Map<Entry, Tracked>();
  private readonly stamps = new WeakMap<object, number>();
  private readonly joinedPages = new WeakMap<object, readonly Row[] | undefined>();
  private stamp = 0;
  private settings?: Settings;

  constructor(private readonly engine: Engine) {
    this.unsettled = new Set(engine.entries.values());
  }

  /** An entry's record, made or remade as needed. */
  get(entry: Entry): Tracked {
    const { engine } = this;
    const basis = [entry.dependsOn, entry.shape, engine.settings.schema, engine.settings.maxRows];
    const old = this.tracked.get(entry);
    if (old?.basis.every((part, i) => part === basis[i])) return old;
    this.drop(entry);

    const profile = profileOf(entry, engine.settings);
    const { plan, shape } = profile;
    const { joinedPages: latest } = this;
    const query: Tracked = {
      entry,
      profile,
      basis,
      pin:
        plan &&
        !plan.opaque.size &&
        !plan.root.children.some((child) => covers(child.tables, plan.root.table))
          ? pinOf(plan.root)
          : undefined,
      rows() {
        const value = engine.confirmed(entry);
        if (!value || typeof value !== 'object' || entry.slot.failure()) return undefined;
        if (latest.has(value)) return latest.get(value);
        const lists = shape?.split(value);
        const rows = lists?.length === 1 ? lists[0]!.rows : lists?.flatMap((list) => list.rows);
        // Pages are joined into a new array, which a batch of look-ups must not do once for each.
        if (entry.shape) latest.set(value, rows);
        return rows;
      },
    };
    if (engine.entries.get(entry.id) !== entry) return query;
    this.tracked.set(entry, query);
    this.unsettled.add(entry);
    this.file(query, 'add');
    return query;
  }

  drop(entry: Entry): void {
    const query = this.tracked.get(entry);
    this.unsettled.delete(entry);
    if (!query) return;
    this.file(query, 'remove');
    this.tracked.delete(entry);
  }

  /** Notes a value that the keeper itself wrote, whose rows `reach` has already accounted for. */
  wrote(query: Tracked, value: unknown): void {
    this.stamps.set(value as object, (query.stamp = ++this.stamp));
    if (query.pin) this.tables.get(query.profile.plan!.root.table)?.trim(query);
  }

  sync(): void {
    const { engine, unsettled } = this;
    if (this.settings !== engine.settings) for (const entry of engine.entries.values()) unsettled.add(entry);
    this.settings = engine.settings;
    for (const entry of [...unsettled]) {
      const query = this.get(entry);
      const value = entry.slot.get();
      const failed = !!entry.slot.failure();
      query.sound = value !== undefined && !failed;
      if (query.sound && query.profile.plan) this.known.add(query.profile.plan.root.table);
      if (query.pin && (failed || !query.stamp || query.stamp !== this.stamps.get(value as object))) {
        const table = this.tables.get(query.profile.plan!.root.table)!;
        table.remove(query);
        table.add(query);
        query.stamp = undefined;
      }
      if (!entry.reading && !entry.slot.isFetching()) unsettled.delete(entry);
    }
  }

  /** The queries that changes may alter, each with the changes that concern it, in order. */
  reach(changes: readonly Change[]): Map<Tracked, Change[]> {
    const reached = new Map<Tracked, Change[]>();
    const fetching = [...this.unsettled].map((entry) => this.get(entry));
    for (const change of changes) {
      const visit = (query: Tracked) => {
        const list = reached.get(query);
        if (!list) reached.set(query, [change]);
        else if (list.at(-1) !== change) list.push(change);
      };
      if (change.table === ANY_TABLE) for (const table of this.tables.values()) table.all.forEach(visit);
      this.tables.get(change.table)?.reach(change, visit);
      this.tables.get(ANY_TABLE)?.all.forEach(visit);
      for (const query of fetching) if (covers(query.profile.tables, change.table)) visit(query);
    }
    return reached;
  }

  private file(query: Tracked, action: 'add' | 'remove'): void {
    for (const name of query.profile.tables) {
      if (!this.tables.has(name)) this.tables.set(name, new TableIndex(name));
      const table = this.tables.get(name)!;
      table[action](query);
      if (!table.all.size) this.tables.delete(name);
    }
  }
}
