import { Cluster, Redis } from 'ioredis';
import { afterAll, afterEach, beforeAll, vi } from 'vitest';
import { startKeeper } from '../../stack/keeper';
import { HOST } from '../../stack/ports';
import { hasRedis, quiet, run, startNode } from './redis-server';

const SLOTS = 16_384;

async function formCluster(nodes) {
  for (const [i, { admin }] of nodes.entries()) {
    const [first, next] = [i, i + 1].map((n) => Math.floor((n * SLOTS) / nodes.length));
    await admin.call('cluster', 'addslotsrange', first, next - 1);
    for (const { port, bus } of nodes.slice(0, i)) await admin.call('cluster', 'meet', HOST, port, bus);
  }
  await vi.waitUntil(
    async () => {
      const states = await Promise.all(nodes.map(({ admin }) => admin.call('cluster', 'info')));
      return states.every((state) => state.includes('cluster_state:ok'));
    },
    { timeout: 30_000 },
  );
}

/**
 * Runs real Redis on loopback for the enclosing file or `describe`: one server, or a Cluster of `size`.
 * The result is filled in by `beforeAll`. Each test starts with no keys.
 */
export function useRedis(size = 1) {
  const clients = [];
  const nodes = [];
  let keeper;
  const onEach = (...command) => Promise.all(nodes.map(({ admin }) => admin.call(...command)));

  beforeAll(async () => {
    if (!hasRedis()) {
      throw new Error(
        'These tests need redis-server 7 or later on PATH. Run `apt-get install redis-server` or `brew install redis`.',
      );
    }
    keeper = await startKeeper();
    while (nodes.length < size) nodes.push(await startNode(keeper, size > 1));
    if (size > 1) await formCluster(nodes);
  });
  afterEach(async () => {
    for (const client of clients.splice(0)) client.disconnect();
    await onEach('flushall');
  });
  afterAll(async () => {
    for (const { admin } of nodes) admin.disconnect();
    await keeper?.stop();
  });

  return {
    nodes,
    /** Runs a command on every node, and gives their answers. */
    onEach,
    /** A connected client, which lasts until the test ends. */
    async client(options = {}) {
      const address = { host: HOST, port: nodes[0].port };
      const settings = { lazyConnect: true, ...options };
      const client = quiet(
        size > 1 ? new Cluster([address], settings) : new Redis({ ...address, ...settings }),
      );
      clients.push(client);
      await client.connect();
      return client;
    },
    /** Shuts a lone server down while `body` runs, then starts an empty one in its place. */
    async whileDown(body) {
      const [{ port, admin }] = nodes;
      const last = quiet(new Redis(port, HOST, { retryStrategy: null }));
      await last.shutdown('NOSAVE').catch(() => {});
      try {
        await body();
      } finally {
        await run(keeper, port);
        await admin.ping();
      }
    },
  };
}
