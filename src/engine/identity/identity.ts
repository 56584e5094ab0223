// Who is signed in, and whose each cached value is. Two things tie a value to a user:
//
//   - Its `owner`, which a read stamps on it. That goes with it to storage, to another tab, or from a server.
//   - The epoch in which it was first seen. That also covers values with no stamp, such as an app's own initial data.

import { NOBODY, userPart, type Asker } from './asker';

const isObject = (value: unknown): value is object => !!value && typeof value === 'object';

/** The first page of a paged value, or else the value. Initial data for a paged query is a bare array of pages. */
function firstPage(value: object): object {
  const pages = 'pages' in value ? value.pages : value;
  return Array.isArray(pages) && isObject(pages[0]) ? pages[0] : value;
}

/** The rows within a value. A wrapper such as `initialData: { data: rows }` or `[rows]` may be new on each render. */
function innermost(value: object): object {
  const page = firstPage(value);
  return 'data' in page && isObject(page.data) ? page.data : page;
}

/** Whether a value is pages of bare rows, as `fetchOffsetPaginationFallbackData` gives. */
const isBarePages = (value: object): boolean =>
  Array.isArray(value) && Array.isArray(value[0]) && value[0].length > 0;

/** The stamp on a value, if it has one. */
export function ownerOf(value: unknown): string | undefined {
  if (!isObject(value)) return undefined;
  const { owner } = (Array.isArray(value) ? firstPage(value) : value) as { owner?: unknown };
  return typeof owner === 'string' ? owner : undefined;
}

/**
 * - `own`: it is the present user's.
 * - `outdated`: it may be shown, but was read with other rights: under other claims, or with no user.
 * - `foreign`: it is someone else's.
 * - `undecided`: it is someone's, and it is not yet known who is signed in.
 */
export type Standing = 'own' | 'outdated' | 'foreign' | 'undecided';

export class Identity {
  private asker?: Asker;
  private changes = 0;
  /** Set while the client is being asked who is signed in. */
  private question?: { answered: Promise<void>; answer(): void };
  private isServerRender = false;
  private foundUndecided = false;
  /** A signed-in user has been replaced on this page. */
  private hasLostUser = false;
  /** The users whose values may be shown until it is known who is signed in. */
  private readonly presumed = new Set<string>();
  private readonly epochs = new WeakMap<object, number>();

  /** The user's id, `null` for nobody, and `undefined` until the provider has heard. */
  get user(): string | null | undefined {
    return this.asker?.user;
  }

  /** The stamp for what is read now. */
  get owner(): string | undefined {
    return this.asker?.owner;
  }

  /** Counts changes of user. Whatever began in an earlier epoch is not the present user's. */
  get epoch(): number {
    return this.changes;
  }

  /** Whether a provider has a client that tells, or is about to tell, who is signed in. */
  get isTracked(): boolean {
    return !!this.question || !!this.asker;
  }

  /** Whether it is known who is signed in. */
  get isKnown(): boolean {
    return !!this.asker && !this.question;
  }

  /** Resolves when it is known who is signed in. Absent if nobody is being asked. */
  get whenKnown(): Promise<void> | undefined {
    return this.question?.answered;
  }

  /** Whether a value has been kept from the screen since the client was last asked who is signed in. */
  get hasHeldBack(): boolean {
    return this.foundUndecided;
  }

  /** Says that a client is being asked who is signed in, for the first time or because that may have changed. `likely` is the user of its stored session. */
  expect(likely: Asker | undefined): void {
    let answer = () => {};
    const answered = new Promise<void>((resolve) => {
      answer = resolve;
    });
    this.question ??= { answered, answer };
    this.foundUndecided = false;
    this.presumed.clear();
    if (likely) this.presumed.add(userPart(likely.owner));
  }

  /** While a server's HTML is rendered or hydrated, its data is on screen anyway, so its owner is presumed. */
  setServerRender(isServerRender: boolean): void {
    this.isServerRender = isServerRender;
  }

  standingOf(value: unknown): Standing {
    if (!isObject(value)) return 'own';
    const standing = this.standingOfOwner(ownerOf(value));
    if (standing === 'undecided') this.foundUndecided = true;
    if (standing === 'foreign' || standing === 'undecided') return standing;
    // The value of a user who is only presumed so far belongs to no epoch yet.
    if (this.question && this.asker && ownerOf(value)) return standing;
    const rows = innermost(value);
    const epoch = this.epochs.get(rows);
    if (epoch !== undefined) return epoch === this.epoch ? standing : 'foreign';
    // Bare rows from a server can't say whose they are, and a router may have fetched them for the last user.
    if (this.hasLostUser && isBarePages(value)) return 'foreign';
    this.epochs.set(rows, this.epoch);
    return standing;
  }

  /** Whether a value may be shown. */
  owns(value: unknown): boolean {
    const standing = this.standingOf(value);
    return standing === 'own' || standing === 'outdated';
  }

  /** Records who is asking. Start a new epoch first if that is another user. */
  become(asker: Asker): void {
    this.asker = asker;
    this.question?.answer();
    this.question = undefined;
  }

  /** Starts a new epoch. `cached` are the last user's values, so that a copy held elsewhere is refused later. */
  startEpoch(cached: readonly unknown[], next?: Asker): void {
    for (const value of cached.filter(isObject)) {
      // A server may have sent the next user's data ahead of the news.
      const isNextUsers = !!next?.user && userPart(ownerOf(value) ?? '') === userPart(next.owner);
      if (isNextUsers) this.epochs.delete(innermost(value));
      else this.epochs.set(innermost(value), this.epoch);
    }
    if (this.user) this.hasLostUser = true;
    this.changes += 1;
  }

  private standingOfOwner(owner: string | undefined): Standing {
    if (owner === undefined) return 'own';
    if (this.question) {
      if (this.isServerRender) this.presumed.add(userPart(owner));
      return owner === NOBODY || this.presumed.has(userPart(owner)) ? 'own' : 'undecided';
    }
    if (this.owner === undefined || owner === this.owner) return 'own';
    return owner === NOBODY || userPart(owner) === userPart(this.owner) ? 'outdated' : 'foreign';
  }
}
