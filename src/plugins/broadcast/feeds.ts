// An engine's Broadcast topics, shared and counted. They outlive the plugin, which restarts when its topics change.

import { fromWire, type WireChange } from '../../changes/wire';
import { applierOf, type ChangeApplier } from '../../engine/applying/applier';
import type { Engine } from '../../engine/engine';
import { perOwner } from '../../engine/per-owner';
import { unknownChange, type Change } from '../../maintain/change';
import type { Client } from '../../realtime/client';
import { LINGER_MS } from '../../realtime/connection';
import type { LiveState } from '../../realtime/transports';
import { Mailbox } from './mailbox';
import { listenTo, type Listening } from './topic-connection';

/** A ready topic waits this long for the others, so that a query on several tables is refetched once. */
const GATHER_MS = 100;

interface Feed {
  readonly client: Client;
  readonly table: string;
  readonly topic: string;
  readonly members: Set<(state: LiveState) => void>;
  state: LiveState;
  /** The engine's clock when messages began to flow. Absent while they don't. */
  readyAt?: number;
  /** It has been live for this user before. */
  hasBeenLive?: boolean;
  listening?: Listening;
  lingering?: ReturnType<typeof setTimeout>;
}

/** What a message says of its topic's table. One that can't be read says that anything may have happened to it. */
function changesIn(payload: unknown, table: string): WireChange[] {
  return fromWire(payload).changes.map((change) => (change.table === table ? change : { table }));
}

export class Feeds {
  private readonly applier: ChangeApplier;
  private readonly mailbox: Mailbox;
  private readonly feeds = new Set<Feed>();
  private gathering?: ReturnType<typeof setTimeout>;

  constructor(private readonly engine: Engine) {
    this.applier = applierOf(engine);
    this.mailbox = new Mailbox(this.applier);
    this.applier.onReply.add((writes) => this.expect(writes));
    engine.onUserChange.add(() => this.followUser());
  }

  /** Hears a topic until the returned function is called. */
  join(client: Client, table: string, topic: string, onState: (state: LiveState) => void): () => void {
    const known = [...this.feeds].find((feed) => feed.client === client && feed.topic === topic);
    const feed = known ?? this.open(client, table, topic);
    clearTimeout(feed.lingering);
    feed.members.add(onState);
    onState(feed.state);
    return () => {
      if (!feed.members.delete(onState) || feed.members.size) return;
      feed.lingering = setTimeout(() => {
        this.feeds.delete(feed);
        feed.listening?.stop();
      }, LINGER_MS);
    };
  }

  private open(client: Client, table: string, topic: string): Feed {
    const feed: Feed = { client, table, topic, members: new Set(), state: { status: 'connecting' } };
    this.feeds.add(feed);
    feed.listening = listenTo(client, topic, {
      received: (payload) => this.mailbox.receive(changesIn(payload, table)),
      ready: () => this.ready(feed),
      failed: ({ error }) => {
        feed.readyAt = undefined;
        if (feed.state.error?.message !== error.message) show(feed, { status: 'error', error });
      },
    });
    return feed;
  }

  /** Nothing is replayed, so whatever was read before now may have missed changes. */
  private ready(feed: Feed): void {
    feed.readyAt = this.engine.clock.tick();
    this.mailbox.forgetWrites();
    if (feed.hasBeenLive) {
      // When a server restarts, all of its clients come back at once.
      this.mailbox.catchUpSoon(feed.table);
      show(feed, { status: 'live' });
    } else if (this.gathering === undefined) {
      this.gathering = setTimeout(() => this.catchUp(), GATHER_MS);
    }
  }

  private catchUp(): void {
    this.gathering = undefined;
    const feeds = [...this.feeds].filter(({ readyAt, hasBeenLive }) => readyAt && !hasBeenLive);
    if (feeds.length)
      this.applier.apply([...new Set(feeds.map(({ table }) => table))].map(unknownChange), 'event');
    for (const feed of feeds) {
      feed.hasBeenLive = true;
      show(feed, { status: 'live' });
    }
  }

  private expect(writes: readonly Change[]): void {
    for (const write of writes) {
      const feeds = [...this.feeds].filter(({ table }) => table === write.table);
      // A write that was sent before a topic was ready may have no message.
      const isHeard =
        feeds.length > 0 && feeds.every(({ readyAt = Infinity }) => (write.since ?? 0) > readyAt);
      if (isHeard) this.mailbox.expect(write);
    }
  }

  /** Each topic was joined with the last user's rights. */
  private followUser(): void {
    this.mailbox.forgetWrites();
    // The client must have passed the new token to its socket first.
    setTimeout(() => {
      for (const feed of this.feeds) {
        feed.readyAt = undefined;
        feed.hasBeenLive = false;
        feed.listening?.rejoin();
        show(feed, { status: 'connecting' });
      }
    });
  }
}

function show(feed: Feed, state: LiveState): void {
  feed.state = state;
  for (const onState of [...feed.members]) onState(state);
}

export const feedsOf = /* @__PURE__ */ perOwner((engine: Engine) => new Feeds(engine));
