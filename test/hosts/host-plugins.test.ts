// TanStack Query's own plugins see the engine's patches.

import { hosts } from '../support/app';
import { broadcastQueryClient } from '@tanstack/query-broadcast-client-experimental';
import * as persistence from '@tanstack/query-persist-client-core';
import { isPending } from 'supafresh';
import { describe, expect, onTestFinished, test } from 'vitest';
import { byId, idsOf, tickets, useDesk } from '../support/desk';

const desk = useDesk();
const [host] = hosts;
const firstTitle = (probe) => probe.current.data?.[0].title;

describe('the tab broadcaster', () => {
  async function openTabs(build = byId) {
    const broadcastChannel = crypto.randomUUID();
    const tabs = [1, 2].map(() => desk.open(host));
    const lists = tabs.map((tab) => tab.query(build));
    for (const tab of tabs) {
      await tab.loaded();
      // This kind of channel stays within the process.
      onTestFinished(
        broadcastQueryClient({ queryClient: tab.cache, broadcastChannel, options: { type: 'simulate' } }),
      );
    }
    return { tabs, lists };
  }

  test('passes a patch on, and no pending row', async () => {
    const { tabs, lists } = await openTabs();
    await tabs[0].mutation('useUpdateMutation', 'tickets', ['id'], null, { optimistic: true })({
      id: 1,
      title: 'new',
    });
    await expect.poll(() => firstTitle(lists[1])).toBe('new');
    expect(lists[1].history.flat().some(isPending)).toBe(false);
    expect(tabs.flatMap((tab) => tab.net.reads())).toEqual([]);
  });

  test('comes to rest after writes in both tabs', async () => {
    const { tabs, lists } = await openTabs();
    await tabs[0].mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await expect.poll(() => idsOf(lists[1].current.data)).toEqual([2, 3, 4, 5, 6]);
    await tabs[1].mutation('useDeleteMutation', 'tickets')({ id: 2 });
    await expect
      .poll(() => lists.map((list) => idsOf(list.current.data)))
      .toEqual([1, 2].map(() => [3, 4, 5, 6]));
    for (const tab of [...tabs, ...tabs]) await tab.idle();
    expect(tabs.flatMap((tab) => tab.net.reads()).length).toBeLessThan(3);
  });
});

describe('the per-query persister', () => {
  function opener() {
    const items = new Map();
    const storage = {
      getItem: (key) => items.get(key),
      setItem: (key, value) => items.set(key, value),
      removeItem: (key) => items.delete(key),
    };
    // Older versions export the function itself.
    const persister =
      persistence.experimental_createQueryPersister?.({ storage }).persisterFn ??
      Reflect.get(persistence, 'experimental_createPersister')({ storage });
    const open = (sub = 'ann') =>
      desk.open(host, {
        provider: true,
        hostOptions: { persister },
        clientOptions: { key: desk.stack.tokenFor({ sub }) },
      });
    return { open, stored: () => [...items.values()].join() };
  }

  test('stores a patch', async () => {
    const { open, stored } = opener();
    const first = open();
    first.query(byId);
    await first.loaded();
    await first.mutation('useUpdateMutation', 'tickets')({ id: 1, title: 'patched' });
    await expect.poll(stored).toContain('patched');
    const second = open();
    const list = second.query(byId);
    await expect.poll(() => firstTitle(list)).toBe('patched');
    expect([first.net.reads(), second.net.reads()]).toEqual([[], []]);
  });

  test('stores a doubt', async () => {
    const { open, stored } = opener();
    const firstTwo = (db) => tickets(db).order('id').limit(2);
    const first = open();
    const list = first.query(firstTwo);
    await first.loaded();
    list.unmount();
    await first.mutation('useDeleteMutation', 'tickets')({ id: 1 });
    await expect.poll(stored).toContain('doubted');
    const restored = open().query(firstTwo);
    await expect.poll(() => idsOf(restored.current.data)).toEqual([2, 3]);
  });

  test("never shows another user's stored rows, and replaces them", async () => {
    const { open, stored } = opener();
    open().query(byId);
    await expect.poll(stored).toContain('apple pie');
    await desk.stack.sql("update tickets set title = 'theirs' where id = 1");
    const list = open('bob').query(byId);
    await expect.poll(() => firstTitle(list)).toBe('theirs');
    expect(JSON.stringify(list.history)).not.toContain('apple pie');
    await expect.poll(stored).toContain('theirs');
  });
});
