// With no schema file, a write may reach more than its own table. Whatever it may reach is read again:
//
//     a view, or a function      after any write
//     everything                 after a write through a view
//     a many-to-many embed       after a write to its junction
//     other tables               after a delete, which may cascade, or an edit of a key that others may refer to
//
// PostgREST is asked which names are views, junctions and parents, once for each, when a write first makes that matter.

import type { Change } from '../../../maintain/change';
import type { Request } from '../../../query/request';
import { ANY_TABLE, isCall, tableIn } from '../../../schema/lookup';
import type { Decision } from '../../decision';
import { unlinkedEmbeds } from '../../indexing/discoveries';
import type { IndexedQuery } from '../../indexing/indexed-query';
import type { QueryIndex } from '../../indexing/query-index';
import type { EngineView } from '../../reading/engine-view';
import { isView, probe, type Question } from '../../selecting/probes';
import { cascadeSuspicions, lookupKeySuspicions, mayCascade } from './cascades';
import { junctionSuspicions, mayLinkRows } from './junctions';
import { firstRequest, queriesOn, reachedBy, type Suspicion } from './suspicion';

/** Applies the changes that an answer calls for, when it comes. */
type ApplyLater = (changes: Promise<readonly Change[]>, source: Decision['source']) => void;

const idOf = ({ table, select, yes }: Question) => `${table}?${select} ${yes}`;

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
    this.lastWriteAt = Date.now();
    if (!undescribed.length) return this.settle(this.cachedViews(written), source);
    const oneForEachTable = (test: (change: Change) => boolean) => [
      ...new Map(undescribed.filter(test).map((change) => [change.table, change])).values(),
    ];

    const cascading = oneForEachTable(mayCascade);
    if (cascading.length) this.lastCascadeAt = this.lastWriteAt;
    const suspicions = [
      ...this.cachedViews(written),
      ...oneForEachTable(() => true).flatMap((change) => this.writtenView(change)),
      ...oneForEachTable(mayLinkRows).flatMap((change) => junctionSuspicions(this.index, change)),
      ...cascading.flatMap((change) => cascadeSuspicions(this.index, change)),
      ...lookupKeySuspicions(this.index, undescribed),
    ];
    return this.settle(suspicions, source);
  }

  private isUndescribed(table: string): boolean {
    return table !== ANY_TABLE && !isCall(table) && !tableIn(this.engine.settings.schema, table);
  }

  private mayBeView(table: string): boolean {
    return this.isUndescribed(table) && this.answers.get(idOf(isView(table))) !== false;
  }

  private cachedViews(written: readonly Change[]): Suspicion[] {
    const isUnanswered = (table: string) => typeof this.answers.get(idOf(isView(table))) !== 'boolean';
    const names = [...this.index.tables.keys()].filter(
      (table) => this.isUndescribed(table) && isUnanswered(table),
    );
    return names.flatMap((table): Suspicion | [] => {
      const cause = written.find((change) => change.table !== table);
      if (!cause) return [];
      const undeclared = [...queriesOn(this.index, table)].filter(
        ({ info, entry }) => info.plan && !entry.dependsOn,
      );
      if (!undeclared.length) return [];
      return {
        question: isView(table),
        findAsker: () => firstRequest(undeclared),
        change: reachedBy(cause, 'a view', table),
        remember: () => this.index.discoveries.addView(table),
      };
    });
  }

  private writtenView(cause: Change): Suspicion[] {
    const { table } = cause;
    if (!this.mayBeView(table)) return [];
    const asker = firstRequest(queriesOn(this.index, table)) ?? firstRequest(this.index.queries);
    if (!asker) return [];
    return [
      {
        question: isView(table),
        findAsker: () => asker,
        change: reachedBy(cause, 'a view', ANY_TABLE),
        remember: () => this.index.discoveries.addView(table),
      },
    ];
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
