import { randomBytes } from 'node:crypto';
import { chmod, chown, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Keeper } from './keeper';
import { HOST, onFreePort } from './ports';
import { postgresBinaries } from './postgres-binaries';

// Postgres refuses to run as root. Borrowing `nobody` avoids adding an account to the machine.
const NOBODY = { uid: 65534, gid: 65534 };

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

/** Starts an empty Postgres cluster in the keeper's folder, and gives its superuser's URL. */
export async function startPostgres(keeper: Keeper): Promise<string> {
  const user = process.getuid?.() === 0 ? NOBODY : undefined;
  const home = join(keeper.folder, 'postgres');
  const data = join(home, 'data');
  const passwordFile = join(home, 'password');
  const password = randomBytes(16).toString('hex');
  await mkdir(home, { mode: 0o700 });
  await writeFile(passwordFile, password);
  if (user) {
    await chmod(keeper.folder, 0o755);
    await Promise.all([home, passwordFile].map((path) => chown(path, user.uid, user.gid)));
  }

  const bin = await postgresBinaries(keeper, user);
  // The log is matched in English below, and the user's PG* variables are meant for another server.
  const env = { LC_ALL: 'C', TZ: 'UTC', PATH: process.env.PATH, SystemRoot: process.env.SystemRoot };
  await keeper.run({
    command: join(bin, 'initdb'),
    args: [
      `--pgdata=${data}`,
      '--username=postgres',
      `--pwfile=${passwordFile}`,
      '--auth=password',
      '--encoding=UTF8',
      '--locale-provider=icu',
      '--icu-locale=en-US',
      `--lc-ctype=${unicodeCtype()}`,
      '--no-sync',
    ],
    env,
    user,
  });

  return onFreePort(async (port) => {
    await keeper.run({
      command: join(bin, 'postgres'),
      args: ['-D', data, '-p', String(port), ...SETTINGS.flatMap((setting) => ['-c', setting])],
      env,
      user,
      // Immediate shutdown: the data is thrown away, so there is no point in a checkpoint.
      stopSignal: 'SIGQUIT',
      readyWhen: /ready to accept connections/,
    });
    return `postgres://postgres:${password}@${HOST}:${port}/postgres`;
  });
}

// Text search classifies and folds letters by the C library's locale, even in an ICU database.
function unicodeCtype(): string {
  return process.platform === 'linux' ? 'C.UTF-8' : 'en_US.UTF-8';
}
