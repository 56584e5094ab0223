// Writes that depend on each other go out in the order of their calls. All others run side by side.

/**
 * What a write touches, as labels such as "row 7 of tickets". A write waits for each earlier one that `holds` a
 * label which it `waitsFor`.
 */
export interface Footprint {
  readonly holds: Iterable<string>;
  readonly waitsFor: Iterable<string>;
}

/** A write's place in the queue. */
export interface Place {
  /** Resolves when every earlier write that it depends on has left. */
  readonly ready: Promise<void>;
  /**
   * Lets later writes go ahead. With `gaveIds`, those that wait for this one are described anew, since they now
   * know the real ids of rows that they had named by temporary ones.
   */
  leave(gaveIds?: boolean): void;
}

interface Member {
  readonly describe: () => Footprint;
  readonly labels: Set<string>;
  readonly ahead: Set<Member>;
  readonly behind: Set<Member>;
  start?: () => void;
  hasLeft?: boolean;
}

export class WriteQueue {
  private readonly holders = new Map<string, Set<Member>>();

  enter(describe: () => Footprint): Place {
    const { holds, waitsFor } = describe();
    const member: Member = { describe, labels: new Set(), ahead: new Set(), behind: new Set() };
    for (const label of waitsFor) {
      for (const earlier of this.holders.get(label) ?? []) {
        member.ahead.add(earlier);
        earlier.behind.add(member);
      }
    }
    this.hold(member, holds);
    const ready = new Promise<void>((resolve) => {
      if (member.ahead.size) member.start = resolve;
      else resolve();
    });
    return { ready, leave: (gaveIds) => this.leave(member, gaveIds) };
  }

  private hold(member: Member, labels: Iterable<string>): void {
    for (const label of labels) {
      member.labels.add(label);
      this.holders.set(label, (this.holders.get(label) ?? new Set<Member>()).add(member));
    }
  }

  private leave(member: Member, gaveIds?: boolean): void {
    if (member.hasLeft) return;
    member.hasLeft = true;
    for (const label of member.labels) {
      const holders = this.holders.get(label);
      holders?.delete(member);
      if (!holders?.size) this.holders.delete(label);
    }
    for (const later of member.behind) {
      if (gaveIds && !later.hasLeft) this.hold(later, later.describe().holds);
      later.ahead.delete(member);
      if (!later.ahead.size) later.start?.();
    }
    member.behind.clear();
  }
}
