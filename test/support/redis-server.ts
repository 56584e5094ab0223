// Real Redis on a free loopback port, for the tests and the benchmarks.

import { spawnSync } from 'node:child_process';
import { Redis } from 'ioredis';
import { HOST, onFreePort } from '../../stack/ports';

export const hasRedis = () => !spawnSync('redis-server', ['--version']).error;

export function run(keeper, port, settings = {}) {
  const all = { port, bind: HOST, dir: keeper.folder, save: '', ...settings };
  const args = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  return keeper.run({ command: 'redis-server', args, readyWhen: /Ready to accept connections/ });
}

// ioredis prints the errors that nobody listens for, and these tests cause many.
export const quiet = (client) => client.on('error', () => {});

export function startNode(keeper, clustered) {
  return onFreePort((port) =>
    onFreePort(async (bus) => {
      const cluster = {
        'cluster-enabled': 'yes',
        'cluster-port': bus,
        'cluster-config-file': `nodes-${port}.conf`,
      };
      await run(keeper, port, clustered ? cluster : {});
      return { port, bus, admin: quiet(new Redis(port, HOST)) };
    }),
  );
}
