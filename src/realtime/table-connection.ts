import type { Channel, Client } from './client';
import { Connection, type Handlers, type SystemMessage, type WhileCurrent } from './connection';
import { isPrivateOnly, transientAdvice, type Failure } from './failures';
import { tapWire, type RealtimeEvent, type Received } from './payload';

/** What a channel listens to. `table` may be `*`. */
export interface Target {
  readonly schema: string;
  readonly table: string;
  readonly filter?: unknown;
}

interface TableHandlers extends Handlers {
  received(received: Received): void;
  /** Whether the app has asked for private channels. */
  isPrivate(): boolean;
}

/**
 * Starts the topic of each private channel, so that one policy can allow them all. It must not match a topic of
 * Broadcast, which starts with `supafresh:`, or that policy would open those to everyone.
 */
const PRIVATE_PREFIX = 'supafresh-changes';

/** The clients whose project has refused a public channel. */
const privateOnly = /* @__PURE__ */ new WeakSet<Client>();

/** A subscription to `postgres_changes`. Each of its channels has one binding and a topic of its own. */
export class TableConnection extends Connection {
  private isPrivate = false;
  /** Set while changes flow: the socket's token at the last ready signal. */
  private flowing?: { readonly token: unknown };

  /** `name` starts the topic of a public channel. */
  constructor(
    client: Client,
    private readonly name: string,
    private readonly target: Target,
    private readonly listener: TableHandlers,
  ) {
    super(client, `${target.schema}.${target.table}`, listener);
  }

  protected joinsPrivately(): boolean {
    return this.listener.isPrivate() || privateOnly.has(this.client);
  }

  protected makeChannel(whileCurrent: WhileCurrent): Channel {
    const { client, listener } = this;
    this.flowing = undefined;
    this.isPrivate = this.joinsPrivately();
    const topic = `${this.isPrivate ? PRIVATE_PREFIX : this.name}:${Math.random().toString(36).slice(2)}`;
    const channel = this.isPrivate
      ? client.channel(topic, { config: { private: true } })
      : client.channel(topic);
    const wire = tapWire(channel);
    const onEvent = (event: RealtimeEvent) => listener.received({ event, wire: wire() });
    return channel.on('postgres_changes', { event: '*', ...this.target }, whileCurrent(onEvent));
  }

  protected onJoined(): void {
    this.flowing = undefined;
  }

  protected onSystem({ extension = 'postgres_changes', status, message = '' }: SystemMessage): void {
    if (extension !== 'postgres_changes') return;
    if (status === 'error')
      this.fail('CHANNEL_ERROR', message, transientAdvice(message) ? undefined : this.publicationAdvice());
    if (status !== 'ok') return;
    // The server repeats the signal for each new token, with no gap. A repeat with the same token means that it has
    // lost the subscription and made it again.
    const token = this.client.realtime?.accessTokenValue;
    const isForNewToken = !!this.flowing && this.flowing.token !== token;
    this.flowing = { token };
    if (!isForNewToken) this.ready();
  }

  protected override fail(status: Failure['status'], reason: string = status, refusal?: string): void {
    this.flowing = undefined;
    if (this.isPrivate || !isPrivateOnly(reason)) return super.fail(status, reason, refusal);
    privateOnly.add(this.client);
    void this.open();
  }

  protected policyAdvice(): string {
    return `A private channel needs a select policy on realtime.messages, using (realtime.topic() like '${PRIVATE_PREFIX}:%').`;
  }

  private publicationAdvice(): string {
    const filter = this.target.filter ? ', and that the filter is valid' : '';
    return `Check that it is a table in the publication supabase_realtime${filter}.`;
  }
}
