import { join } from 'node:path';
import type { Cluster } from './cluster';
import type { Keeper } from './keeper';
import { HOST, onFreePort } from './ports';
import { postgresEnv, postgresUser } from './postgres-user';

const SETTINGS = [
  `listen_addresses=${HOST}`,
  'unix_socket_directories=',
  'timezone=UTC',
  'wal_level=logical',
  'fsync=off',
  'full_page_writes=off',
  'shared_buffers=32MB',
  'jit=off',
];

/** Starts Postgres on a cluster, and gives its superuser's URL. */
export function startPostgres(keeper: Keeper, { bin, data, password }: Cluster): Promise<string> {
  return onFreePort(async (port) => {
    await keeper.run({
      command: join(bin, 'postgres'),
      args: ['-D', data, '-p', String(port), ...SETTINGS.flatMap((setting) => ['-c', setting])],
      env: postgresEnv(),
      user: postgresUser,
      // Immediate shutdown: the data is thrown away, so there is no point in a checkpoint.
      stopSignal: 'SIGQUIT',
      readyWhen: /ready to accept connections/,
    });
    return `postgres://postgres:${password}@${HOST}:${port}/postgres`;
  });
}
