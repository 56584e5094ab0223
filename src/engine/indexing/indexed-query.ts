import { isEqFilter } from '../../maintain/filter';
import { includesTable, type Plan, type PlanNode } from '../../maintain/plan-node';
import type { Row } from '../../maintain/row';
import type { EngineView } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import type { Settings } from '../settings';
import { eqFilterOf, type EqFilter } from './buckets';
import type { Discoveries } from './discoveries';
import { queryInfoOf, type QueryInfo } from './query-info';
import { sieveOf, type Sieve } from './sieve';
import { placingColumnsOf } from './text-search';

/** Pages are joined into a new array, which a batch of look-ups must not do once for each. */
const joinedPages = /* @__PURE__ */ new WeakMap<object, readonly Row[] | undefined>();

/** A query's root, if its filters alone decide whether a change to its table can matter to the query. */
function decidingRoot(plan: Plan | undefined): PlanNode | undefined {
  if (!plan || plan.opaque.size) return undefined;
  // A query that also embeds its own table shows rows that the filters don't apply to.
  const embedsItself = plan.root.children.some((child) => includesTable(child.tables, plan.root.table));
  return embedsItself ? undefined : plan.root;
}

/** An entry as the index files it. It is made anew when something that it was made from changes. */
export class IndexedQuery {
  readonly info: QueryInfo;
  readonly eqFilter?: EqFilter;
  /** For its other filters. */
  readonly sieve?: Sieve;
  /** Set for a text search: the columns that it filters and orders by. */
  readonly placingColumns?: readonly string[];
  /** The table under which one of those three narrows the changes that reach it. */
  readonly filteredTable?: string;
  private readonly madeFrom: Pick<Entry, 'dependsOn' | 'shape'> &
    Pick<Settings, 'schema' | 'maxRows'> &
    Pick<Discoveries, 'version'>;

  constructor(
    readonly entry: Entry,
    private readonly engine: EngineView,
    private readonly discoveries: Discoveries,
  ) {
    const { schema, maxRows } = engine.settings;
    this.madeFrom = {
      dependsOn: entry.dependsOn,
      shape: entry.shape,
      schema,
      maxRows,
      version: discoveries.version,
    };
    this.info = queryInfoOf(entry, engine.settings, discoveries);
    const root = decidingRoot(this.info.plan);
    if (!root) return;
    this.eqFilter = eqFilterOf(root);
    const otherFilters = root.selection.conditions.filter(
      (condition) => !isEqFilter(condition) || condition.field.id !== this.eqFilter?.column,
    );
    this.sieve = sieveOf(root, otherFilters);
    this.placingColumns = placingColumnsOf(root);
    if (this.eqFilter || this.sieve || this.placingColumns) this.filteredTable = root.table;
  }

  get isCurrent(): boolean {
    const { entry, madeFrom } = this;
    const { schema, maxRows } = this.engine.settings;
    return (
      entry.dependsOn === madeFrom.dependsOn &&
      entry.shape === madeFrom.shape &&
      schema === madeFrom.schema &&
      maxRows === madeFrom.maxRows &&
      this.discoveries.version === madeFrom.version
    );
  }

  /** Whether it has loaded with no error, so that what it selects exists and may be read. */
  get hasLoaded(): boolean {
    const { slot } = this.entry;
    return slot.get() !== undefined && !slot.failure();
  }

  /** Its confirmed top-level rows, if they can be read. */
  rows(): readonly Row[] | undefined {
    const { entry } = this;
    const value = this.engine.confirmed(entry);
    if (!value || typeof value !== 'object' || entry.slot.failure()) return undefined;
    if (!entry.shape) return this.info.shape?.split(value)?.[0]?.rows;
    if (!joinedPages.has(value))
      joinedPages.set(
        value,
        entry.shape.split(value)?.flatMap((list) => list.rows),
      );
    return joinedPages.get(value);
  }
}
