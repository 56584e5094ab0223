import { hosts } from './contenders';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { tick } from '../test/support/harness';
import { figure, goal, print } from './report';
import { openScreen } from './screen';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** Within this many megabytes, two heaps count as the same. Compiled code alone moves them by a few tenths. */
const NOISE_MB = 1;

async function heap() {
  for (let i = 0; i < 4; i++) {
    await tick(30);
    gc();
  }
  return process.memoryUsage().heapUsed / 1e6;
}

/** Heap sizes before, with and after 10,000 queries, in a cache that lives on. */
async function mountAndCollect(host, contender) {
  // Otherwise the hosts' timers hold on to queries for a while.
  const hostOptions = { gcTime: 0, dedupingInterval: 0, loadingTimeout: 0 };
  const screen = await openScreen(host, contender, { lists: 1, rows: 5, hostOptions });
  async function cycle(lists) {
    await screen.resize(lists);
    await screen.edit([[lists - 1, 0]]);
    const peak = await heap();
    await screen.resize(1);
    // React keeps the render before last.
    screen.render();
    // SWR never collects. An app that wants its memory back deletes the keys, as here.
    if (screen.cache instanceof Map)
      for (const key of screen.cache.keys()) if (!key.includes('eq.0&')) screen.cache.delete(key);
    return [peak, await heap()];
  }
  const [, start] = await cycle(2000);
  const [peak, end] = await cycle(10_000);
  await screen.close();
  return { peak: peak - start, left: end - start };
}

/** A stand-in for supabase-js's Realtime, whose `emit` hands an event to the library. */
function realtime() {
  const handlers = {};
  const channel = {
    on: (type, _, handler) => ((handlers[type] = handler), channel),
    subscribe: () => setTimeout(() => handlers.system({ status: 'ok' })),
  };
  const common = { schema: 'public', table: 'tickets', errors: null, new: {}, old: {} };
  return {
    channel: () => channel,
    removeChannel() {},
    emit: (event) => handlers.postgres_changes({ ...common, ...event }),
  };
}

/** Heap growth from the 10,000th event to the 110,000th. Rows come and go, each with a new id. */
async function events(host) {
  const client = realtime();
  let status;
  const useChange = () =>
    void ({ status } = host.hooks.useSubscription(client, 'all', { table: 'tickets' }, ['id']));
  const screen = await openScreen(host, { ...host.contenders.ours, useChange }, { lists: 100, rows: 50 });
  for (let wait = 0; wait < 200 && status !== 'SUBSCRIBED'; wait++) await tick(10);
  let id = 1e6;
  async function send(count) {
    for (let sent = 0; sent < count; sent += 2500) {
      await screen.edit([[0, 0]], ([marker]) => {
        for (let i = 0; i < 833; i++) {
          const row = { id: ++id, title: 'New', priority: 2, owner_id: id % 100 };
          client.emit({ eventType: 'INSERT', new: row });
          client.emit({ eventType: 'UPDATE', new: { ...row, priority: 3 }, old: { id } });
          client.emit({ eventType: 'DELETE', old: { id } });
        }
        client.emit({ eventType: 'UPDATE', new: marker, old: { id: marker.id } });
      });
    }
    return heap();
  }
  const start = await send(10_000);
  const { reads } = screen;
  const end = await send(100_000);
  await screen.close();
  return { growth: end - start, reads: screen.reads - reads };
}

export async function memory() {
  const collected = [];
  const streamed = [];
  for (const host of hosts) {
    const ours = await mountAndCollect(host, host.contenders.ours);
    const floor = await mountAndCollect(host, host.contenders.longKeys);
    collected.push([
      host.name,
      ...[ours.peak, ours.left, floor.peak, floor.left].map(figure),
      // Hash tables keep their size once emptied.
      goal(
        'within 1% of the start, less what the host keeps',
        Math.abs(ours.left - floor.left) < ours.peak / 100,
      ),
    ]);
    const { growth, reads } = await events(host);
    streamed.push([host.name, figure(growth), reads, goal('flat', Math.abs(growth) < NOISE_MB)]);
  }
  print(
    'Heap over its start, with 10,000 queries mounted and after they are collected (MB)',
    ['Host', 'Mounted', 'Collected', 'Host alone, mounted', 'Host alone, collected', 'Goal'],
    collected,
  );
  print('100,000 events on 100 lists', ['Host', 'Heap growth (MB)', 'Reads', 'Goal'], streamed);
}
