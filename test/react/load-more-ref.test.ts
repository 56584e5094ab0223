// The observer here is a stand-in. The example's browser tests scroll with the real one.

import { hosts, tick } from '../support/app';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { byId, idsOf, useDesk } from '../support/desk';

const desk = useDesk({
  seed: 'truncate tickets cascade; insert into tickets (id) select generate_series(1, 7);',
});

const observing = new Set();
let isVisible;
function scroll(visible) {
  isVisible = visible;
  for (const observer of observing) observer.report();
}

class Observer {
  constructor(callback) {
    this.report = () => callback([{ isIntersecting: isVisible }]);
  }
  observe() {
    observing.add(this);
    setTimeout(() => observing.has(this) && this.report());
  }
  unobserve = () => observing.delete(this);
  disconnect = this.unobserve;
}

beforeEach(() => {
  isVisible = false;
  vi.stubGlobal('IntersectionObserver', Observer);
});
afterEach(() => vi.unstubAllGlobals());

describe.each(hosts)('$name', (host) => {
  async function open() {
    const app = desk.open(host, { strict: true });
    const probe = app.mount((hooks) => {
      const list = hooks.useCursorInfiniteScrollQuery(byId(app.db).limit(2));
      return { data: list.data, error: list.error, ref: hooks.useLoadMoreRef(list.loadMore) };
    });
    probe.current.ref(document.createElement('div'));
    await app.loaded();
    return { app, probe };
  }

  test('pages load only while the sentinel is in view, one at a time, up to the end', async () => {
    const { app, probe } = await open();
    expect(idsOf(probe.current.data)).toEqual([1, 2]);
    scroll(true);
    scroll(true);
    await vi.waitFor(() => expect(observing.size).toBe(0), 8000);
    expect(idsOf(probe.current.data)).toEqual([1, 2, 3, 4, 5, 6, 7]);
    expect(app.net.reads()).toHaveLength(3);
  });

  test('a page that fails is not asked for in a loop, and scrolling back tries again', async () => {
    const { app, probe } = await open();
    app.net.lose('read');
    scroll(true);
    await vi.waitFor(() => expect(probe.current.error).toBeTruthy(), 8000);
    await tick(200);
    expect(app.net.reads()).toHaveLength(1);
    scroll(false);
    scroll(true);
    await vi.waitFor(() => expect(probe.current.data).toHaveLength(7), 8000);
  });
});
