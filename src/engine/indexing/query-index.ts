import type { Change } from '../../maintain/change';
import { isIrrelevant } from '../../maintain/relevance';
import { ANY_TABLE } from '../../schema/lookup';
import type { EngineView } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import type { Settings } from '../settings';
import { Discoveries, embedPath, unlinkedEmbeds } from './discoveries';
import { Groups } from './groups';
import { IndexedQuery } from './indexed-query';
import { TableIndex } from './table-index';

const unlinkedPaths = ({ info: { plan } }: IndexedQuery): string[] =>
  plan ? unlinkedEmbeds(plan).map(embedPath) : [];

/** The cached queries by table. It catches up with the host lazily: call `sync` before asking it anything. */
export class QueryIndex {
  readonly discoveries = new Discoveries();
  /** The queries that have an embed whose link is not known, by that embed's path. */
  readonly unlinked = new Groups<string, IndexedQuery>();
  private readonly byTable = new Map<string, TableIndex>();
  private readonly byEntry = new Map<Entry, IndexedQuery>();
  private readonly existing = new Set<string>();
  private readonly columnsByTable = new Map<string, readonly string[]>();
  /** Entries that are filed out of date. After `sync`, only those that are being fetched, and so may hold any row. */
  private readonly outdated: Set<Entry>;
  /** These two tell whether a query still shows the value that was last patched here. */
  private readonly patched = new WeakMap<object, number>();
  private readonly latestPatch = new WeakMap<IndexedQuery, number>();
  private patches = 0;
  private syncedWith?: { settings: Settings; version: number };

  constructor(private readonly engine: EngineView) {
    this.outdated = new Set(engine.entries.values());
  }

  get tables(): ReadonlyMap<string, TableIndex> {
    return this.byTable;
  }

  get queries(): Iterable<IndexedQuery> {
    return this.byEntry.values();
  }

  /** The tables that are known to exist, because something has read or written them. */
  get existingTables(): ReadonlySet<string> {
    return this.existing;
  }

  /** A table's columns, as the latest change that had them all showed. */
  columnsOf(table: string): readonly string[] | undefined {
    return this.columnsByTable.get(table);
  }

  /** Learns what a change shows of its table. */
  learnFrom({ table, op, columns }: Change): void {
    if (op !== 'unknown') this.existing.add(table);
    if (columns) this.columnsByTable.set(table, columns);
  }

  /** An entry's record, made or remade as needed. */
  get(entry: Entry): IndexedQuery {
    const known = this.byEntry.get(entry);
    if (known?.isCurrent) return known;
    this.drop(entry);
    const query = new IndexedQuery(entry, this.engine, this.discoveries);
    // A read may still be running for an entry that the host has dropped.
    if (this.engine.entries.get(entry.id) !== entry) return query;

    this.byEntry.set(entry, query);
    this.outdated.add(entry);
    for (const table of query.info.tables) {
      const tableIndex = this.byTable.get(table) ?? new TableIndex(table);
      this.byTable.set(table, tableIndex);
      tableIndex.add(query);
    }
    for (const path of unlinkedPaths(query)) this.unlinked.addTo(path, query);
    return query;
  }

  drop(entry: Entry): void {
    this.outdated.delete(entry);
    const query = this.byEntry.get(entry);
    if (!query) return;
    this.byEntry.delete(entry);
    for (const table of query.info.tables) {
      const tableIndex = this.byTable.get(table);
      tableIndex?.remove(query);
      if (!tableIndex?.all.size) this.byTable.delete(table);
    }
    for (const path of unlinkedPaths(query)) this.unlinked.removeFrom(path, query);
  }

  markOutdated(entry: Entry): void {
    this.outdated.add(entry);
  }

  /** Notes a value that was patched here. `reach` has already filed the rows that may have entered it. */
  notePatched(entry: Entry, value: unknown): void {
    const query = this.get(entry);
    // The two maps share a number, so that the index doesn't keep the value alive.
    const token = ++this.patches;
    this.patched.set(value as object, token);
    this.latestPatch.set(query, token);
    this.filteredTableOf(query)?.notePatched(query);
  }

  /** Files an entry by the rows that it holds now, after a patch that did not go through `reach`. */
  refileRows(entry: Entry): void {
    this.refile(this.get(entry));
  }

  sync(): void {
    const { engine, outdated } = this;
    const { settings } = engine;
    const { version } = this.discoveries;
    if (this.syncedWith?.settings !== settings || this.syncedWith.version !== version) {
      this.syncedWith = { settings, version };
      for (const entry of engine.entries.values()) outdated.add(entry);
    }
    for (const entry of [...outdated]) {
      const query = this.get(entry);
      const { plan } = query.info;
      if (plan && query.hasLoaded) this.existing.add(plan.root.table);
      if (!this.showsLatestPatch(query)) this.refile(query);
      if (!entry.reading && !entry.slot.isFetching()) outdated.delete(entry);
    }
  }

  /**
   * The queries that changes may alter, each with the changes that concern it, in order. `onSifted` is told of those
   * that only their sieves rule out.
   */
  reach(changes: readonly Change[], onSifted?: (query: IndexedQuery) => void): Map<IndexedQuery, Change[]> {
    const reached = new Map<IndexedQuery, Change[]>();
    const fetching = [...this.outdated].map((entry) => this.get(entry));
    for (const change of changes) {
      const visit = (query: IndexedQuery) => {
        const { plan } = query.info;
        if (plan?.opaque.size && isIrrelevant(plan, change)) return;
        const reaching = reached.get(query);
        if (!reaching) reached.set(query, [change]);
        else if (reaching.at(-1) !== change) reaching.push(change);
      };
      if (change.table === ANY_TABLE) {
        for (const tableIndex of this.byTable.values()) tableIndex.all.forEach(visit);
      }
      this.byTable.get(change.table)?.forEachReached(change, visit, onSifted);
      // A query that depends on any table is reached by the write that a derived change comes from.
      if (!change.isDerived) this.byTable.get(ANY_TABLE)?.all.forEach(visit);
      for (const query of fetching) if (query.info.tables.has(change.table)) visit(query);
    }
    return reached;
  }

  /** Only a query with a filter that the index can use is filed by the rows that it holds, and only under its top-level table. */
  private filteredTableOf({ filteredTable }: IndexedQuery): TableIndex | undefined {
    return filteredTable ? this.byTable.get(filteredTable) : undefined;
  }

  private showsLatestPatch(query: IndexedQuery): boolean {
    const { slot } = query.entry;
    const token = this.latestPatch.get(query);
    return !!token && token === this.patched.get(slot.get() as object) && !slot.failure();
  }

  private refile(query: IndexedQuery): void {
    const tableIndex = this.filteredTableOf(query);
    tableIndex?.remove(query);
    tableIndex?.add(query);
    this.latestPatch.delete(query);
  }
}
