import { perOwner } from '../../engine/per-owner';
import type { Channel, Client } from '../../realtime/client';
import { Connection, type Handlers, type SystemMessage, type WhileCurrent } from '../../realtime/connection';
import type { Failure } from '../../realtime/failures';
import { BROADCAST_EVENT } from '../../realtime/topics';

/** A server that is too old to send a ready message is taken to be ready this long after the join. */
const READY_WAIT_MS = 1000;

export interface TopicListener extends Handlers {
  received(payload: unknown): void;
}

/** A private Broadcast channel. supabase-js has one channel for a topic, so all who listen through a client share it. */
class TopicConnection extends Connection {
  private state?: 'ready' | Failure;
  private readyTimer?: ReturnType<typeof setTimeout>;

  constructor(
    client: Client,
    private readonly topic: string,
    private readonly listeners = new Set<TopicListener>(),
  ) {
    super(client, topic, {
      ready: () => this.tell('ready'),
      failed: (failure) => this.tell(failure),
    });
  }

  /** Adds a listener, until the returned function is called. `onUnused` is called when the last one goes. */
  listen(listener: TopicListener, onUnused: () => void): () => void {
    this.listeners.add(listener);
    if (this.state) tellOne(listener, this.state);
    return () => {
      if (!this.listeners.delete(listener) || this.listeners.size) return;
      onUnused();
      this.close();
    };
  }

  override open(): Promise<void> {
    this.state = undefined;
    return super.open();
  }

  /** supabase-js would hand back the old channel for as long as it has one of this topic. */
  protected override async prepare(): Promise<void> {
    await super.prepare();
    const isOurs = (channel: Channel) => channel.topic === `realtime:${this.topic}`;
    for (const old of this.client.getChannels?.().filter(isOurs) ?? []) {
      await old.unsubscribe().catch(() => {});
      old.teardown?.();
    }
    this.channel = undefined;
  }

  protected joinsPrivately(): boolean {
    return true;
  }

  protected makeChannel(whileCurrent: WhileCurrent): Channel {
    const config = { private: true, broadcast: { replication_ready: true } };
    const onMessage = ({ payload }: { payload: unknown }) => {
      for (const listener of [...this.listeners]) listener.received(payload);
    };
    return this.client
      .channel(this.topic, { config })
      .on('broadcast', { event: BROADCAST_EVENT }, whileCurrent(onMessage));
  }

  protected onJoined(whileCurrent: WhileCurrent): void {
    clearTimeout(this.readyTimer);
    this.readyTimer = setTimeout(
      whileCurrent(() => this.ready()),
      READY_WAIT_MS,
    );
  }

  protected onSystem({ extension, status }: SystemMessage): void {
    if (extension === 'system' && status === 'ok') this.ready();
  }

  protected policyAdvice(): string {
    return 'No select policy on realtime.messages lets this user hear the topic. `supafresh sql broadcast` prints one to start from.';
  }

  private tell(state: 'ready' | Failure): void {
    clearTimeout(this.readyTimer);
    this.state = state;
    for (const listener of [...this.listeners]) tellOne(listener, state);
  }
}

function tellOne(listener: TopicListener, state: 'ready' | Failure): void {
  if (state === 'ready') listener.ready();
  else listener.failed(state);
}

const connectionsOf = /* @__PURE__ */ perOwner((_client: Client) => new Map<string, TopicConnection>());

export interface Listening {
  /** Joins again, as another user must. */
  rejoin(): void;
  stop(): void;
}

export function listenTo(client: Client, topic: string, listener: TopicListener): Listening {
  const connections = connectionsOf(client);
  const known = connections.get(topic);
  const connection = known ?? new TopicConnection(client, topic);
  connections.set(topic, connection);
  const stop = connection.listen(listener, () => connections.delete(topic));
  if (!known) void connection.open();
  return { rejoin: () => void connection.open(), stop };
}
