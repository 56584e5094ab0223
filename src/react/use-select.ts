import { useMemo } from 'react';
import type { Engine } from '../engine/engine';
import { DataCopier } from '../engine/reading/copy';
import type { Reply } from '../query/request';
import { keepEqual } from '../engine/reading/keep-equal';

export type Select = (data: never) => unknown;

/** What a host that runs `select` itself holds as a hook's `data`: the result, and the cached value behind it. */
export class Selection<Value> {
  constructor(
    readonly value: Value,
    readonly data: unknown,
  ) {}
}

/** Turns one hook's cached data into its `data`. */
export class Selector {
  private readonly copier = new DataCopier();
  private selected: unknown;
  private selection?: Selection<Reply>;

  private last?: { data: unknown; select: Select | undefined; result: unknown };
  private forHost?: { select: Select; selectValue(reply: Reply): Selection<Reply> };

  constructor(private readonly engine: Engine) {}

  /** Like `run`, but gives the last result again while both arguments are the same. */
  get(data: unknown, select: Select | undefined): unknown {
    if (!this.last || this.last.data !== data || this.last.select !== select)
      this.last = { data, select, result: this.run(data, select) };
    return this.last.result;
  }

  /** What a host that runs `select` itself is given. It is the same function for as long as `select` is. */
  hostSelect(select: Select): (reply: Reply) => Selection<Reply> {
    if (this.forHost?.select !== select)
      this.forHost = { select, selectValue: (reply) => this.runOnReply(reply, select) };
    return this.forHost.selectValue;
  }

  private run(data: unknown, select: Select | undefined): unknown {
    if (data === undefined) return undefined;
    const copy = this.copier.copy(data);
    // This ties the copy to the present user, in case the app hands it back as initial data for the next one.
    this.engine.identity.owns({ data: copy });
    if (!select) return copy;
    // An inline `select` runs on each render. If its result were new each time, an effect on `data` that sets state
    // would never stop.
    this.selected = keepEqual(this.selected, select(copy as never));
    return this.selected;
  }

  /** Gives the last selection again while its `data` and `count` stand, so that the host skips the render. */
  private runOnReply(reply: Reply, select: Select): Selection<Reply> {
    const { identity } = this.engine;
    if (!identity.owns(reply)) return new Selection(reply, undefined);
    const data = this.run(reply?.data, select);
    const last = this.selection;
    const isSame = last && Object.is(last.data, data) && last.value?.count === reply?.count;
    if (isSame && identity.owns(last.value)) return last;
    this.selection = new Selection(reply, data);
    return this.selection;
  }
}

/** A hook's `data`: a copy of the cached data, passed through `select` if there is one. */
export function useSelected(engine: Engine, data: unknown, select: Select | undefined): unknown {
  // Each user gets a new selector, as it holds on to the rows that it last saw.
  const { epoch } = engine.identity;
  // oxlint-disable-next-line react/exhaustive-deps
  return useMemo(() => new Selector(engine), [engine, epoch]).get(data, select);
}
