const isObject = (value: unknown): value is object => !!value && typeof value === 'object';

/** The rows within a value. A wrapper such as `initialData: { data: rows }` or `[rows]` may be new on each render. */
function innermost(value: object): object {
  const pages = 'pages' in value ? value.pages : value;
  const page = Array.isArray(pages) && isObject(pages[0]) ? pages[0] : value;
  return 'data' in page && isObject(page.data) ? page.data : page;
}

/** Who is signed in, and whose each cached value is. */
export class Identity {
  private userId?: string | null;
  private changes = 0;
  private readonly epochs = new WeakMap<object, number>();

  /** The user's id, `null` for nobody, and `undefined` until the provider has heard. */
  get user(): string | null | undefined {
    return this.userId;
  }

  /** Counts changes of user. Whatever began in an earlier epoch is not the present user's. */
  get epoch(): number {
    return this.changes;
  }

  /** Whether a value belongs to the present user. A value belongs to whoever was there when it was first asked about. */
  owns(value: unknown): boolean {
    if (!isObject(value)) return true;
    const rows = innermost(value);
    if (!this.epochs.has(rows)) this.epochs.set(rows, this.epoch);
    return this.epochs.get(rows) === this.epoch;
  }

  /**
   * Records who is signed in, and tells whether that is a change. The first news of a session is none, so what the
   * server rendered for it stays. `cached` gives the values that a user who is leaving leaves behind.
   */
  become(user: string | null, cached: () => Iterable<unknown>): boolean {
    const previous = this.userId;
    this.userId = user;
    if (previous === undefined || previous === user) return false;
    // This ties each value to the user who is leaving, so that a copy held elsewhere is refused later.
    for (const value of cached()) this.owns(value);
    this.changes += 1;
    return true;
  }
}
