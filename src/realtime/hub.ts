// An engine's subscriptions, shared and counted. Of the channels that carry a table's events, exactly one feeds the
// cache, and it has no filter: a second could lag behind the first, and a filter would hide the rows that leave it.

import { applierOf } from '../engine/applying/applier';
import type { Engine } from '../engine/engine';
import { perOwner } from '../engine/per-owner';
import type { Change } from '../maintain/change';
import { ANY_TABLE } from '../schema/lookup';
import type { Client } from './client';
import { LINGER_MS } from './connection';
import type { Failure } from './failures';
import { TableConnection, type Target } from './table-connection';
import { Inbox, type Listener } from './inbox';
import type { Received } from './payload';

/** A ready signal waits this long for those of other channels, so that a query on several tables is refetched once. */
const GATHER_MS = 100;

export interface Member {
  /** Called when the feed's `state` has changed. */
  onState(): void;
  readonly onEvents?: Listener;
}

/** One shared subscription. */
export interface Feed {
  readonly client: Client;
  readonly target: Target;
  readonly connection: TableConnection;
  readonly members: Set<Member>;
  /** `live` once changes flow and the queries that missed some are being refetched. */
  state: 'connecting' | 'live' | Failure;
  /** The engine's clock at the ready signal. Absent while no changes flow. */
  readyAt?: number;
  lingering?: ReturnType<typeof setTimeout>;
}

/** Whether a target gets every event of a table, whose `id` is `schema.table`. */
const carries = ({ schema, table, filter }: Target, id: string): boolean =>
  !filter && (schema === '*' || id.startsWith(`${schema}.`)) && (table === '*' || id.endsWith(`.${table}`));

/** What to refetch when a target's events were missed. */
const scopeOf = ({ schema, table }: Target): string =>
  schema === '*' || table === '*' ? ANY_TABLE : `${schema}.${table}`;

const isSameTarget = (one: Target, other: Target): boolean =>
  one.schema === other.schema && one.table === other.table && one.filter === other.filter;

/** Whether the server has said that it has no such subscription to give. */
export const isRefused = ({ state }: Feed): boolean => typeof state !== 'string' && state.refused;

/** What two scopes have in common: one scope, or none. */
function overlapOf(scope: string, other: string): string[] {
  if (scope === ANY_TABLE) return [other];
  return other === scope || other === ANY_TABLE ? [scope] : [];
}

export class Hub {
  readonly inbox: Inbox;
  private readonly feeds = new Set<Feed>();
  /** The unfiltered feeds whose changes flow, oldest first. The cache gets a table from the first that carries it. */
  private readonly flowing = new Set<Feed>();
  /** Feeds that have signalled ready, and whose queries are yet to be refetched. */
  private readonly gathered = new Set<Feed>();
  private gathering?: ReturnType<typeof setTimeout>;
  private epoch: number;

  constructor(private readonly engine: Engine) {
    const applier = applierOf(engine);
    this.inbox = new Inbox(applier);
    this.epoch = engine.identity.epoch;
    // The client must have passed the new token to its socket first.
    engine.onUserChange.add(() => setTimeout(() => this.followUser()));
    applier.onReply.add((writes) => this.expect(writes));
  }

  /** Shares or opens a subscription. `name` starts the topic of a new one. */
  join(client: Client, name: string, target: Target, member: Member): Feed {
    this.followUser();
    const existing = [...this.feeds].find(
      (feed) => feed.client === client && isSameTarget(feed.target, target),
    );
    const feed = existing ?? this.open(client, name, target);
    clearTimeout(feed.lingering);
    feed.members.add(member);
    return feed;
  }

  leave(feed: Feed, member: Member): void {
    const wasMember = feed.members.delete(member);
    if (!wasMember || feed.members.size) return;
    feed.lingering = setTimeout(() => {
      this.feeds.delete(feed);
      this.stopFlow(feed);
      feed.connection.close();
    }, LINGER_MS);
  }

  private open(client: Client, name: string, target: Target): Feed {
    const connection = new TableConnection(client, name, target, {
      isPrivate: () => !!this.engine.settings.realtime?.private,
      ready: () => {
        const hasUserChanged = this.followUser();
        if (!hasUserChanged) this.ready(feed);
      },
      received: (received) => {
        const hasUserChanged = this.followUser();
        if (!hasUserChanged) this.receive(feed, received);
      },
      failed: (failure) => {
        this.stopFlow(feed);
        const { state } = feed;
        if (typeof state === 'string' || state.error.message !== failure.error.message)
          this.show(feed, failure);
      },
    });
    const feed: Feed = { client, target, connection, members: new Set(), state: 'connecting' };
    this.feeds.add(feed);
    void connection.open();
    return feed;
  }

  /** If the user has changed, subscribes anew and returns true. Events in the old channels are the last user's. */
  private followUser(): boolean {
    if (this.epoch === this.engine.identity.epoch) return false;
    this.epoch = this.engine.identity.epoch;
    this.flowing.clear();
    this.gathered.clear();
    for (const feed of [...this.feeds]) {
      feed.readyAt = undefined;
      void feed.connection.open();
      this.show(feed, 'connecting');
    }
    return true;
  }

  private show(feed: Feed, state: Feed['state']): void {
    feed.state = state;
    for (const member of [...feed.members]) member.onState();
  }

  private feederOf(table: string): Feed | undefined {
    for (const feed of this.flowing) if (carries(feed.target, table)) return feed;
    return undefined;
  }

  private receive(feed: Feed, received: Received): void {
    const { schema, table } = received.event;
    // Some servers send a first event ahead of the ready signal.
    const feeder = this.feederOf(`${schema}.${table}`) ?? feed;
    const feedsCache = !feed.target.filter && feeder === feed;
    const listeners = [...feed.members].flatMap((member) => member.onEvents ?? []);
    if (feedsCache) this.inbox.receive(received, feed.client, listeners);
    else if (listeners.length) this.inbox.receive(received, undefined, listeners);
  }

  private expect(writes: readonly Change[]): void {
    for (const write of writes) {
      // A write that was sent before the ready signal may have no echo.
      const readyAt = this.feederOf(write.table)?.readyAt ?? Infinity;
      if (write.since !== undefined && write.since > readyAt) this.inbox.echoes.expect(write);
    }
    this.inbox.wake();
  }

  private ready(feed: Feed): void {
    feed.readyAt = this.engine.clock.tick();
    if (feed.target.filter) this.show(feed, 'live');
    else {
      this.inbox.echoes.forget((table) => carries(feed.target, table));
      this.flowing.add(feed);
      this.gathered.add(feed);
    }
    const awaitsOthers = [...this.feeds].some((other) => !other.readyAt && !isRefused(other));
    if (!awaitsOthers) this.catchUp();
    else if (this.gathering === undefined) this.gathering = setTimeout(() => this.catchUp(), GATHER_MS);
  }

  /** Nothing is replayed, so whatever was read before a ready signal may have missed changes. */
  private catchUp(): void {
    clearTimeout(this.gathering);
    this.gathering = undefined;
    const signals = [...this.gathered].map((feed) => [feed, feed.readyAt] as const);
    this.gathered.clear();
    if (!signals.length) return;
    this.inbox.catchUp(
      signals.map(([feed]) => scopeOf(feed.target)),
      () => {
        for (const [feed, readyAt] of signals) {
          // A feed that has failed or rejoined meanwhile waits for a catch-up of its own.
          if (feed.readyAt === readyAt) this.show(feed, 'live');
        }
      },
    );
  }

  private stopFlow(feed: Feed): void {
    feed.readyAt = undefined;
    if (!this.flowing.has(feed)) return;
    const flowing = [...this.flowing];
    const successors = flowing.slice(flowing.indexOf(feed) + 1);
    this.flowing.delete(feed);
    this.gathered.delete(feed);
    // A channel that takes over a table may be ahead of this one, and the events between the two are then lost.
    const scope = scopeOf(feed.target);
    const handedOver = successors.flatMap(({ target }) => overlapOf(scope, scopeOf(target)));
    const behind = this.inbox.echoes.forget((table) => carries(feed.target, table));
    if (handedOver.length || behind.length) this.inbox.catchUp([...handedOver, ...behind]);
  }
}

/** An engine's hub. It lives as long as the engine, and no longer. */
export const hubOf = /* @__PURE__ */ perOwner((engine: Engine) => new Hub(engine));
