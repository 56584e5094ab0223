// The channel between one user's tabs, which also tells when this tab has missed a message.

import { parseJson } from '../../changes/plain-write';
import { FORMAT, isRecord, type ChangeSet } from '../../changes/wire';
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

/** The serial numbers of this many tabs are stored, those that sent last. */
const MAX_TABS = 50;

type Serial = [tab: string, serial: number];

const isSerial = (value: unknown): value is Serial =>
  Array.isArray(value) && typeof value[0] === 'string' && typeof value[1] === 'number';

/** The number of each tab's last message, oldest first. */
function storedSerials(storage: Storage, name: string): Serial[] {
  const stored = parseJson(storage.getItem(name));
  const isReadable = isRecord(stored) && stored.format === FORMAT;
  return isReadable && Array.isArray(stored.serials) ? stored.serials.filter(isSerial) : [];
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
    withStorage((storage) => {
      const others = storedSerials(storage, name).filter(([tab]) => tab !== id);
      const serials = [...others, [id, serial]].slice(-MAX_TABS);
      storage.setItem(name, JSON.stringify({ format: FORMAT, serials }));
    });
  }

  close(): void {
    this.port.close();
  }

  /**
   * Takes every message that the tabs have sent as heard, and tells whether any was not. A browser may suspend a
   * hidden tab with no event, and drop its messages. Where there is no storage, the answer is `undefined`.
   */
  skipToLatest(): boolean | undefined {
    const latest = withStorage((storage) => storedSerials(storage, this.name));
    if (!latest) return undefined;
    const unheard = latest.filter(([tab, serial]) => serial > (this.serials.get(tab) ?? 0));
    for (const [tab, serial] of unheard) this.serials.set(tab, serial);
    return unheard.length > 0;
  }

  private receive(message: Message): void {
    const { header, set } = message;
    if (!header) return this.listener.onMessage(message);
    const last = this.serials.get(header.from) ?? 0;
    this.serials.set(header.from, Math.max(header.serial, last));
    const hasMissed = header.serial > last + 1;
    if (hasMissed) this.listener.onMissed();
    // Catching up covers this message too, unless its write has yet to commit.
    if (!hasMissed || set.mayCommitLater) this.listener.onMessage(message);
  }
}
