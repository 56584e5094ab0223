import { closeChannel, freshenToken, type Channel, type Client } from './client';
import { failureOf, isForbidden, type Failure } from './failures';
import { takeTurn } from './join-turns';

/** A channel outlives its last user by this long, in case the next render wants it too. */
export const LINGER_MS = 250;

/** supabase-js rejoins after most failures, sooner than this. */
const RETRY_MS = 2000;
/**
 * A closed channel stays closed until we open another. The wait is longer than the lingering, so that an app which
 * unmounts and calls `removeAllChannels()` doesn't see its socket open again.
 */
const RETRY_CLOSED_MS = 300;
const MAX_RETRY_MS = 30_000;

export interface Handlers {
  /** Changes flow from now on. Those made before are lost. */
  ready(): void;
  failed(failure: Failure): void;
}

export interface SystemMessage {
  readonly extension?: string;
  readonly status?: string;
  readonly message?: string;
}

/** Silences a handler once a later attempt has begun, or the connection is closed. */
export type WhileCurrent = <Args extends unknown[]>(
  handle: (...args: Args) => void,
) => (...args: Args) => void;

/** One subscription, kept up through as many channels as it takes. */
export abstract class Connection {
  channel?: Channel;
  /** Stands for the latest attempt to open a channel. */
  private attempt?: object;
  /** Lets the client's next private join go. */
  private endTurn?: () => void;
  private failures = 0;
  private timer?: ReturnType<typeof setTimeout>;

  /** `subject` names what it listens to, in errors. */
  constructor(
    protected readonly client: Client,
    private readonly subject: string,
    private readonly handlers: Handlers,
  ) {}

  /** Whether the next channel is a private one. */
  protected abstract joinsPrivately(): boolean;
  /** Makes a channel, with the bindings for its events. */
  protected abstract makeChannel(whileCurrent: WhileCurrent): Channel;
  /** Told of each join, by which changes don't flow yet. supabase-js joins again by itself after a lost socket. */
  protected abstract onJoined(whileCurrent: WhileCurrent): void;
  protected abstract onSystem(message: SystemMessage): void;
  /** What to do when no policy lets the user join. */
  protected abstract policyAdvice(): string;

  /** Runs before a channel is made. */
  protected async prepare(): Promise<void> {
    await freshenToken(this.client);
  }

  /** Opens a new channel. The old one is not heard from again. */
  async open(): Promise<void> {
    const attempt = {};
    this.attempt = attempt;
    this.cancelRetry();
    this.endTurn?.();
    const endTurn = this.joinsPrivately() ? await takeTurn(this.client) : undefined;
    if (this.attempt === attempt) await this.prepare();
    if (this.attempt !== attempt) return endTurn?.();
    this.endTurn = endTurn;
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
    this.endTurn?.();
    this.remove(this.channel);
  }

  private join(attempt: object): void {
    const whileCurrent: WhileCurrent =
      (handle) =>
      (...args) => {
        if (this.attempt === attempt) handle(...args);
      };
    const channel = this.makeChannel(whileCurrent);
    this.channel = channel;
    /** The server says why just before it closes a channel. */
    let reason: string | undefined;

    const onSystem = (message: SystemMessage) => {
      if (message.extension === 'system' && message.status === 'error') reason = message.message;
      else this.onSystem(message);
    };
    const onStatus = (status: string, error?: Error) => {
      this.endTurn?.();
      if (status === 'SUBSCRIBED') this.onJoined(whileCurrent);
      else this.fail(status as Failure['status'], error?.message ?? reason);
    };
    channel.on('system', {}, whileCurrent(onSystem)).subscribe(whileCurrent(onStatus));
  }

  protected ready(): void {
    this.failures = 0;
    this.cancelRetry();
    this.handlers.ready();
  }

  /** `refusal` is the advice for a subscription that the server has no way to give. */
  protected fail(status: Failure['status'], reason: string = status, refusal?: string): void {
    this.endTurn?.();
    const isShutOut = isForbidden(reason);
    // supabase-js would ask again every few seconds, and each refused join counts against the project's quota.
    if (isShutOut) {
      this.attempt = undefined;
      void this.channel?.unsubscribe().catch(() => {});
    }
    this.scheduleRetry(isShutOut ? 'CHANNEL_ERROR' : status);
    this.handlers.failed(failureOf(this.subject, status, reason, isShutOut ? this.policyAdvice() : refusal));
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
