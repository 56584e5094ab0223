import { includesTable, type Plan } from '../../maintain/plan-node';
import type { Row } from '../../maintain/row';
import type { EngineView } from '../reading/engine-view';
import type { Entry } from '../reading/entry';
import type { Settings } from '../settings';
import { eqFilterOf, type EqFilter } from './buckets';
import type { Discoveries } from './discoveries';
import { queryInfoOf, type QueryInfo } from './query-info';

/** Pages are joined into a new array, which a batch of look-ups must not do once for each. */
const joinedPages = /* @__PURE__ */ new WeakMap<object, readonly Row[] | undefined>();

/** The `eq` filter that alone decides whether a change to the top-level table can matter to a query. */
function decidingFilter(plan: Plan | undefined): EqFilter | undefined {
  if (!plan || plan.opaque.size) return undefined;
  // A query that also embeds its own table shows rows that the filter doesn't apply to.
  const embedsItself = plan.root.children.some((child) => includesTable(child.tables, plan.root.table));
  return embedsItself ? undefined : eqFilterOf(plan.root);
}

/** An entry as the index files it. It is made anew when something that it was made from changes. */
export class IndexedQuery {
  readonly info: QueryInfo;
  readonly eqFilter?: EqFilter;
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
    this.eqFilter = decidingFilter(this.info.plan);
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
