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
    const held = new Set(holds);
    for (const label of waitsFor) {
      for (const earlier of this.holders.get(label) ?? []) {
        member.ahead.add(earlier);
        earlier.behind.add(member);
      }
      // Whoever waits for this label from now on need only wait for this member. So 1,000 edits of a row form a chain.
      if (held.has(label)) this.holders.delete(label);
    }
    this.hold(member, held);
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

  /** A member that leaves early stays as a link, until those ahead of it have gone. */
  private leave(member: Member, gaveIds?: boolean): void {
    if (member.hasLeft) return;
    member.hasLeft = true;
    for (const later of gaveIds ? member.behind : []) this.hold(later, later.describe().holds);

    const going = member.ahead.size ? [] : [member];
    // The loop also visits what it appends.
    for (const gone of going) {
      for (const label of gone.labels) {
        const holders = this.holders.get(label);
        holders?.delete(gone);
        if (!holders?.size) this.holders.delete(label);
      }
      for (const later of gone.behind) {
        later.ahead.delete(gone);
        if (later.ahead.size) continue;
        later.start?.();
        if (later.hasLeft) going.push(later);
      }
      gone.behind.clear();
    }
  }
}
