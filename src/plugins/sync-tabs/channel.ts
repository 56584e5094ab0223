// The channel between one user's tabs, which also tells when this tab has missed a message.

import type { ChangeSet } from '../../changes/wire';
import { cut } from '../../query/params';
import { decode, encode, type Header, type Message } from './message';

export interface ChannelListener {
  onMessage(message: Message): void;
  onMissed(): void;
}

/** A browser may forbid storage, and then throws at any use of it. */
function withStorage<Result>(act: (storage: Storage) => Result): Result | undefined {
  try {
    return act(window.localStorage);
  } catch {
    return undefined;
  }
}

export class TabChannel {
  private readonly id = Math.random().toString(36).slice(2);
  private readonly port: BroadcastChannel;
  /** The serial number of each tab's last message. */
  private readonly serials = new Map<string, number>();

  constructor(
    readonly name: string,
    private readonly listener: ChannelListener,
  ) {
    this.port = new BroadcastChannel(name);
    this.port.onmessage = ({ data }) => this.receive(decode(data));
    // In Node, as under a test runner, an open channel would keep the process alive.
    (this.port as { unref?(): void }).unref?.();
    this.skipToLatest();
  }

  send(set: ChangeSet, about: Pick<Header, 'owner' | 'source'>): void {
    const { id, name } = this;
    const serial = (this.serials.get(id) ?? 0) + 1;
    this.serials.set(id, serial);
    this.port.postMessage(encode({ ...about, from: id, serial, sentAt: Date.now() }, set));
    withStorage((storage) => storage.setItem(name, `${id} ${serial}`));
  }

  close(): void {
    this.port.close();
  }

  /**
   * Takes the last message that any tab has sent as heard, and tells whether it was not. A browser may suspend a
   * hidden tab with no event, and drop its messages. Where there is no storage, the answer is `undefined`.
   */
  skipToLatest(): boolean | undefined {
    const latest = withStorage((storage) => storage.getItem(this.name) ?? '');
    if (latest === undefined) return undefined;
    const [from, serial] = cut(latest, ' ');
    const isUnheard = Number(serial) > (this.serials.get(from) ?? 0);
    if (isUnheard) this.serials.set(from, Number(serial));
    return isUnheard;
  }

  private receive(message: Message): void {
    const { header } = message;
    const last = header && this.serials.get(header.from);
    if (header) this.serials.set(header.from, Math.max(header.serial, last ?? 0));
    if (header && last !== undefined && header.serial > last + 1) this.listener.onMissed();
    else this.listener.onMessage(message);
  }
}
