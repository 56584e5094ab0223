import { afterEach, beforeEach, vi } from 'vitest';

/**
 * Watches Node's own BroadcastChannel for the enclosing file, so that a test can wait for messages, and hold or lose them.
 * `open` has the open channels, `sent` the messages that were posted, and `heard` those that arrived.
 */
export function useTabChannels() {
  const channels = {
    open: [],
    sent: [],
    heard: [],
    /** Resolves when every message that is not held has arrived. */
    async delivered() {
      await vi.waitUntil(() => channels.open.every((channel) => channel.due <= 0), {
        interval: 1,
        timeout: 10_000,
      });
    },
    /** Keeps messages from their listeners until the returned function is called. */
    hold() {
      held = [];
      return () => {
        const deliveries = held;
        held = undefined;
        for (const deliver of deliveries) deliver();
      };
    },
    dropNext: () => void (drops += 1),
  };
  let held;
  let drops = 0;

  class Watched extends BroadcastChannel {
    due = 0;

    constructor(name) {
      super(name);
      channels.open.push(this);
      let listener;
      Object.defineProperty(this, 'onmessage', {
        set(given) {
          listener = given;
        },
      });
      this.addEventListener('message', (event) => {
        this.due--;
        channels.heard.push(event.data);
        if (held) held.push(() => listener?.(event));
        else listener?.(event);
      });
    }

    postMessage(message) {
      channels.sent.push(message);
      if (drops) return void drops--;
      for (const other of channels.open) if (other !== this && other.name === this.name) other.due++;
      super.postMessage(message);
    }

    close() {
      channels.open = channels.open.filter((channel) => channel !== this);
      super.close();
    }
  }

  beforeEach(() => {
    Object.assign(channels, { sent: [], heard: [] });
    vi.stubGlobal('BroadcastChannel', Watched);
  });
  afterEach(() => {
    held = undefined;
    drops = 0;
    vi.unstubAllGlobals();
  });
  return channels;
}
