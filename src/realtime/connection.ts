import { SupafreshError } from '../errors/error';
import { closeChannel, freshenToken, type Channel, type Client } from './client';
import { tapWire, type RealtimeEvent, type Received } from './payload';

/** supabase-js rejoins after most failures, sooner than this. A channel that the server closed stays closed. */
const RETRY_MS = 2000;
const RETRY_CLOSED_MS = 250;
const MAX_RETRY_MS = 30_000;

/** What a channel listens to. `table` may be `*`. */
export interface Target {
  readonly schema: string;
  readonly table: string;
  readonly filter?: unknown;
}

export interface Failure {
  readonly status: 'CHANNEL_ERROR' | 'TIMED_OUT' | 'CLOSED';
  readonly error: SupafreshError;
  /** The server has no such subscription to give, as opposed to being out of reach. */
  readonly refused: boolean;
}

export interface Handlers {
  /** Changes flow from now on. Those made before are lost. */
  ready(): void;
  failed(failure: Failure): void;
  received(received: Received): void;
}

interface SystemMessage {
  readonly extension?: string;
  readonly status?: string;
  readonly message?: string;
}

/** One subscription, kept up through as many channels as it takes. Each has one binding and a topic of its own. */
export class Connection {
  channel?: Channel;
  /** Stands for the latest attempt to open a channel. */
  private attempt?: object;
  private failures = 0;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(
    private readonly client: Client,
    private readonly name: string,
    private readonly target: Target,
    private readonly handlers: Handlers,
  ) {}

  /** Opens a new channel. The old one is not heard from again. */
  async open(): Promise<void> {
    const attempt = {};
    this.attempt = attempt;
    this.cancelRetry();
    await freshenToken(this.client);
    if (this.attempt !== attempt) return;
    const old = this.channel;
    try {
      this.join(attempt);
    } catch (error) {
      this.fail('CHANNEL_ERROR', (error as Error).message);
    }
    // The old channel goes last, as some versions of supabase-js close the socket with its last channel.
    if (old !== this.channel) this.remove(old);
  }

  close(): void {
    this.attempt = undefined;
    this.cancelRetry();
    this.remove(this.channel);
  }

  private join(attempt: object): void {
    const { client, name, target, handlers } = this;
    const channel = client.channel(`${name}:${Math.random().toString(36).slice(2)}`);
    this.channel = channel;
    const wire = tapWire(channel);
    /** Silences a handler once a later attempt has begun, or the connection is closed. */
    const whileCurrent =
      <Args extends unknown[]>(handle: (...args: Args) => void) =>
      (...args: Args) => {
        if (this.attempt === attempt) handle(...args);
      };
    /** The server says why just before it closes a channel. */
    let reason: string | undefined;

    const onSystem = ({ extension = 'postgres_changes', status, message }: SystemMessage) => {
      if (extension !== 'postgres_changes') {
        if (status === 'error') reason = message;
      } else if (status === 'error') {
        this.fail('CHANNEL_ERROR', message, true);
      } else if (status === 'ok') {
        this.failures = 0;
        this.cancelRetry();
        handlers.ready();
      }
    };
    const onEvent = (event: RealtimeEvent) => handlers.received({ event, wire: wire() });
    // `SUBSCRIBED` only means that the channel was joined. Changes flow after the system message.
    const onStatus = (status: string, error?: Error) => {
      if (status !== 'SUBSCRIBED') this.fail(status as Failure['status'], error?.message ?? reason);
    };
    channel
      .on('postgres_changes', { event: '*', ...target }, whileCurrent(onEvent))
      .on('system', {}, whileCurrent(onSystem))
      .subscribe(whileCurrent(onStatus));
  }

  private fail(status: Failure['status'], reason: string = status, refused = false): void {
    const { schema, table, filter } = this.target;
    const advice = refused
      ? `Check that it is a table in the publication supabase_realtime${filter ? ', and that the filter is valid' : ''}.`
      : 'It will be tried again.';
    const error = new SupafreshError({
      message: `The Realtime subscription to "${schema}.${table}" failed (${reason}). ${advice}`,
      code: 'SUPAFRESH_REALTIME',
      details: reason,
    });
    this.scheduleRetry(status);
    this.handlers.failed({ status, error, refused });
  }

  private scheduleRetry(status: Failure['status']): void {
    if (this.timer !== undefined) return;
    const firstDelay = status === 'CLOSED' ? RETRY_CLOSED_MS : RETRY_MS;
    const delay = Math.min(firstDelay * 2 ** this.failures, MAX_RETRY_MS);
    this.failures++;
    // Jitter keeps a server that comes back from meeting all of its clients at once.
    const jitter = 1 + Math.random() / 2;
    this.timer = setTimeout(() => this.open(), delay * jitter);
  }

  private cancelRetry(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private remove(channel: Channel | undefined): void {
    if (channel) void Promise.allSettled([closeChannel(this.client, channel)]);
  }
}
