import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Keeper } from './keeper';
import { postgresBinaries } from './postgres-binaries';
import { giveToPostgres, postgresEnv, postgresHome, postgresUser } from './postgres-user';

/** The files of an empty Postgres cluster. */
export interface Cluster {
  /** The folder of the programs that made it. */
  readonly bin: string;
  readonly data: string;
  /** The superuser's. */
  readonly password: string;
}

/** Runs `initdb` in the keeper's folder. */
export async function createCluster(keeper: Keeper): Promise<Cluster> {
  const home = await postgresHome(keeper);
  const data = join(home, 'data');
  const passwordFile = join(home, 'password');
  const password = randomBytes(16).toString('hex');
  await writeFile(passwordFile, password);
  await giveToPostgres(passwordFile);

  const bin = await postgresBinaries(keeper, postgresUser);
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
      // In megabytes. The usual 16 would be two fifths of what `copyCluster` copies.
      '--wal-segsize=1',
      // Every connection hashes the password this many times. It is random, so stretching adds nothing.
      '--set=scram_iterations=1',
    ],
    env: postgresEnv(),
    user: postgresUser,
  });
  return { bin, data, password };
}

/** Copies a cluster that has never run into the keeper's folder, which is far cheaper than `initdb`. */
export async function copyCluster(keeper: Keeper, template: Cluster): Promise<Cluster> {
  const data = join(await postgresHome(keeper), 'data');
  await keeper.run({ command: 'cp', args: ['-R', template.data, data], user: postgresUser });
  return { ...template, data };
}

// Text search classifies and folds letters by the C library's locale, even in an ICU database.
function unicodeCtype(): string {
  return process.platform === 'linux' ? 'C.UTF-8' : 'en_US.UTF-8';
}
