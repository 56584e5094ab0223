import { mergeSummaries, NOTHING, summaryKey, type Summary } from '../sql/summary';

/**
 * Remembers summaries that may depend on each other, as those of recursive functions do. One that is asked for while
 * it is being worked out gives what is known so far, and the work is then repeated until nothing grows.
 */
export class Summaries {
  private readonly settled = new Map<string, Summary>();
  private readonly drafts = new Map<string, Summary>();
  /** The keys that this round has begun. */
  private readonly begun = new Set<string>();
  private depth = 0;
  /** How often a draft has been handed out. A summary that met none is final. */
  private draftsUsed = 0;
  private hasGrown = false;

  get(key: string, compute: () => Summary): Summary {
    const settled = this.settled.get(key);
    if (settled) return settled;
    if (this.depth > 0) return this.draft(key, compute);

    let summary: Summary;
    do {
      this.hasGrown = false;
      this.begun.clear();
      summary = this.draft(key, compute);
    } while (this.hasGrown && !this.settled.has(key));
    for (const each of this.begun)
      if (!this.settled.has(each)) this.settled.set(each, this.drafts.get(each) ?? NOTHING);
    this.drafts.clear();
    return summary;
  }

  private draft(key: string, compute: () => Summary): Summary {
    const before = this.drafts.get(key) ?? NOTHING;
    if (this.begun.has(key)) {
      this.draftsUsed++;
      return before;
    }
    this.begun.add(key);
    const usedBefore = this.draftsUsed;
    this.depth++;
    const summary = mergeSummaries([before, compute()]);
    this.depth--;

    if (this.draftsUsed === usedBefore) this.settled.set(key, summary);
    else if (summaryKey(summary) !== summaryKey(before)) this.hasGrown = true;
    this.drafts.set(key, summary);
    return summary;
  }
}
