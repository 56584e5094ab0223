// With no schema file, a write may reach more than its own table. Whatever it may reach is read again:
//
//     a view, or a function      after any write
//     everything                 after a write through a view
//     a many-to-many embed       after a write to its junction
//     other tables               after a delete, which may cascade, or an edit of a key that others may refer to
//
// PostgREST is asked which names are views, junctions and parents, once for each, when a write first makes that matter.

import { unknownChange, type Change } from '../../maintain/change';
import { chainAfter, mayAlter, mayBe, stepName } from '../../maintain/effects/facts';
import { mayBeForeignKey, readsAsConstraint, readsAsNaturalKey } from '../../maintain/naming';
import type { EmbedNode } from '../../maintain/plan-node';
import { embedIn, listsOf } from '../../maintain/projection';
import type { Request } from '../../query/request';
import { ANY_TABLE, isCall, schemaNameOf, tableIn } from '../../schema/lookup';
import type { Decision } from '../decision';
import { embedPath, unlinkedEmbeds } from '../indexing/discoveries';
import type { IndexedQuery } from '../indexing/indexed-query';
import type { QueryIndex } from '../indexing/query-index';
import type { EngineView } from '../reading/engine-view';
import { isJunctionOf, isView, mayReferTo, probe, refersToItself, type Question } from '../selecting/probes';

/** Applies the changes that an answer calls for, when it comes. */
type ApplyLater = (changes: Promise<readonly Change[]>, source: Decision['source']) => void;

/** A link that may or may not be there. */
interface Suspicion {
  /** With no question, the link is taken to be there. */
  readonly question?: Question;
  /** A query whose client can ask. With none, the link is taken to be there. */
  readonly findAsker: () => Request | undefined;
  /** What the write has done if the link is there. */
  readonly change: Change;
  /** Records the link for the index, which follows it from then on. */
  readonly remember?: () => void;
}

const idOf = ({ table, select }: Question) => `${table}?${select}`;

const derived = (cause: Change, step: string, table: string): Change => ({
  ...unknownChange(table),
  isDerived: true,
  chain: chainAfter(cause, step, stepName(table)),
});

function mayCascade(change: Change): boolean {
  const { op, only, written = [], isInert } = change;
  if (isInert) return false;
  if (op === 'delete' || only === 'delete') return true;
  return (
    mayBe(change, 'update') && written.some((name) => readsAsNaturalKey(name) && isReassigned(change, name))
  );
}

const isReassigned = (change: Change, name: string): boolean =>
  !(change.op === 'upsert' && name in change.key) && mayAlter(change, name);

function mayLinkRows(change: Change): boolean {
  const { op, written, after = {} } = change;
  // What a delete may reach is read again anyway.
  if (op !== 'update' || !written) return op !== 'delete';
  return written.some((name) => mayAlter(change, name) && mayBeForeignKey(name, after[name], []));
}

/** Whether a cached row shows that an embed holds one row, and so has no junction. */
function isToOne(query: IndexedQuery, embed: EmbedNode): boolean {
  const root = query.info.plan?.root;
  if (!root || embed.embed.spread) return false;
  return listsOf(root, query.rows() ?? [], embed.parent.table).some(([node, [row]]) => {
    const value = node === embed.parent && row ? embedIn(row, embed) : undefined;
    return value !== undefined && !Array.isArray(value);
  });
}

function firstRequest(queries: Iterable<IndexedQuery> = []): Request | undefined {
  for (const { entry } of queries) if (entry.request) return entry.request;
  return undefined;
}

export class UnseenLinks {
  private readonly answers = new Map<string, boolean | Promise<boolean | undefined>>();

  /** By the wall clock. */
  private lastWriteAt = -1;
  private lastCascadeAt = -1;

  constructor(
    private readonly engine: EngineView,
    private readonly index: QueryIndex,
    private readonly applyLater: ApplyLater,
  ) {}

  /** Whether a value of unknown age may have missed what earlier writes did, through a link that is not ruled out. */
  mayHaveReached({ info: { plan, tables }, entry }: IndexedQuery): boolean {
    if (tables.size && this.lastCascadeAt >= entry.asOf) return true;
    if (!plan || this.lastWriteAt < entry.asOf) return false;
    const mayReadView = !entry.dependsOn && [...tables].some((table) => this.mayBeView(table));
    return mayReadView || unlinkedEmbeds(plan).length > 0;
  }

  /** What a batch may have done besides, as far as is known now. What has yet to be asked is applied later. */
  changesAfter(changes: readonly Change[], source: Decision['source']): Change[] {
    // A catch-up after Realtime connects shows no write, and the live queries have a catch-up for each of their tables.
    const written = changes.filter(
      ({ isDerived, op }) => !isDerived && (source !== 'event' || op !== 'unknown'),
    );
    if (!written.length || written.some(({ table }) => table === ANY_TABLE)) return [];
    // Only a table has events. Each row that a cascade or a junction changes has an event of its own.
    if (source === 'event') for (const { table } of written) this.answers.set(idOf(isView(table)), false);
    const isSent = source !== 'event' && source !== 'manual';
    // The schema file has accounted for a change that it led to, even in a table that it doesn't describe.
    const undescribed = isSent
      ? written.filter(({ table, chain }) => !chain && this.isUndescribed(table))
      : [];
    const oneForEachTable = (test: (change: Change) => boolean) => [
      ...new Map(undescribed.filter(test).map((change) => [change.table, change])).values(),
    ];

    const cascading = oneForEachTable(mayCascade);
    this.lastWriteAt = Date.now();
    if (cascading.length) this.lastCascadeAt = this.lastWriteAt;
    const suspicions = [
      ...this.cachedViews(written),
      ...oneForEachTable(() => true).flatMap((change) => this.writtenView(change)),
      ...oneForEachTable(mayLinkRows).flatMap((change) => this.junctions(change)),
      ...cascading.flatMap((change) => this.cascades(change)),
    ];
    return this.settle(suspicions, source);
  }

  private isUndescribed(table: string): boolean {
    return table !== ANY_TABLE && !isCall(table) && !tableIn(this.engine.settings.schema, table);
  }

  private mayBeView(table: string): boolean {
    return this.isUndescribed(table) && this.answers.get(idOf(isView(table))) !== false;
  }

  private queriesOn(table: string): Iterable<IndexedQuery> {
    return this.index.tables.get(table)?.all ?? [];
  }

  private cachedViews(written: readonly Change[]): Suspicion[] {
    const isUnanswered = (table: string) => typeof this.answers.get(idOf(isView(table))) !== 'boolean';
    const names = [...this.index.tables.keys()].filter(
      (table) => this.isUndescribed(table) && isUnanswered(table),
    );
    return names.flatMap((table): Suspicion | [] => {
      const cause = written.find((change) => change.table !== table);
      if (!cause) return [];
      const undeclared = [...this.queriesOn(table)].filter(
        ({ info, entry }) => info.plan && !entry.dependsOn,
      );
      if (!undeclared.length) return [];
      return {
        question: isView(table),
        findAsker: () => firstRequest(undeclared),
        change: derived(cause, 'a view', table),
        remember: () => this.index.discoveries.addView(table),
      };
    });
  }

  private writtenView(cause: Change): Suspicion[] {
    const { table } = cause;
    if (!this.mayBeView(table)) return [];
    const asker = firstRequest(this.queriesOn(table)) ?? firstRequest(this.index.queries);
    if (!asker) return [];
    return [
      {
        question: isView(table),
        findAsker: () => asker,
        change: derived(cause, 'a view', ANY_TABLE),
        remember: () => this.index.discoveries.addView(table),
      },
    ];
  }

  private junctions(cause: Change): Suspicion[] {
    const { table } = cause;
    return [...this.index.unlinked].flatMap(([path, queries]): Suspicion | [] => {
      const [query] = queries;
      const plan = query?.info.plan;
      const embed = plan && unlinkedEmbeds(plan).find((node) => embedPath(node) === path);
      if (!query || !embed || embed.embed.hint || table === embed.table || table === embed.parent.table)
        return [];
      const question = isJunctionOf(embed, table);
      if (typeof this.answers.get(idOf(question)) === 'boolean' || isToOne(query, embed)) return [];
      // A function can't be probed, and a table of another schema may be behind a view that is the junction.
      const canAsk = !plan.call && schemaNameOf(table) === schemaNameOf(embed.table);
      return {
        question,
        findAsker: () => (canAsk ? firstRequest(queries) : undefined),
        change: derived(cause, 'a junction', embed.table),
        remember: () => this.index.discoveries.addJunction(embed, table),
      };
    });
  }

  /** The tables that a loaded query joins to `table` with no hint, which shows that they have just one relationship. */
  private neighboursOf(table: string): Set<string> {
    const neighbours = new Set<string>();
    for (const { info, hasLoaded } of this.queriesOn(table)) {
      for (const { embed, table: own, parent } of hasLoaded ? (info.plan?.nodes ?? []) : []) {
        if (!embed || !parent || embed.hint || readsAsConstraint(embed.name)) continue;
        if (own === table) neighbours.add(parent.table);
        if (parent.table === table) neighbours.add(own);
      }
    }
    return neighbours;
  }

  /** A cascade may reach any table, by way of others. It is taken not to come back to its own table, or to its parents. */
  private cascades(cause: Change): Suspicion[] {
    const [column] = Object.keys(cause.key);
    const neighbours = this.neighboursOf(cause.table);
    function questionFor(table: string): Question | undefined {
      if (table === cause.table) return refersToItself(table);
      return column && neighbours.has(table) ? mayReferTo(table, cause.table, column) : undefined;
    }
    const tables = [...this.index.tables.keys()].filter((table) => table !== ANY_TABLE && !isCall(table));
    return tables.map((table) => ({
      question: questionFor(table),
      findAsker: () => firstRequest(this.queriesOn(table)),
      change: derived(cause, 'a cascade, perhaps', table),
    }));
  }

  /** Gives the changes for the links that are known to be there, and asks about the others. */
  private settle(suspicions: readonly Suspicion[], source: Decision['source']): Change[] {
    const now: Change[] = [];
    const later: Promise<Change[]>[] = [];
    for (const { question, findAsker, change, remember } of suspicions) {
      const answer = question && (this.answers.get(idOf(question)) ?? this.ask(question, findAsker()));
      if (answer === true || answer === undefined) now.push(change);
      if (typeof answer !== 'object') continue;
      later.push(
        answer.then((isThere) => {
          if (isThere) remember?.();
          return isThere === false ? [] : [change];
        }),
      );
    }
    if (later.length)
      this.applyLater(
        Promise.all(later).then((changes) => changes.flat()),
        source,
      );
    return now;
  }

  private ask(question: Question, asker: Request | undefined): Promise<boolean | undefined> | undefined {
    if (!asker) return undefined;
    const id = idOf(question);
    const answer = probe(question, asker).then((isThere) => {
      // A probe that failed is sent again at the next write.
      if (isThere === undefined) this.answers.delete(id);
      else this.answers.set(id, isThere);
      return isThere;
    });
    this.answers.set(id, answer);
    return answer;
  }
}
