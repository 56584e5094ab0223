import { chmod, chown, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Keeper } from './keeper';

// Postgres refuses to run as root. Borrowing `nobody` avoids adding an account to the machine.
const NOBODY = { uid: 65534, gid: 65534 };

/** The account that runs Postgres, if it isn't this process's own. */
export const postgresUser = process.getuid?.() === 0 ? NOBODY : undefined;

/** The log is matched in English, and the user's PG* variables are meant for another server. */
export const postgresEnv = (): NodeJS.ProcessEnv => ({
  LC_ALL: 'C',
  TZ: 'UTC',
  PATH: process.env.PATH,
  SystemRoot: process.env.SystemRoot,
});

/** Hands a file or folder to the account that runs Postgres. */
export async function giveToPostgres(path: string): Promise<void> {
  if (postgresUser) await chown(path, postgresUser.uid, postgresUser.gid);
}

/** Makes a folder, within the keeper's, that only Postgres can enter. */
export async function postgresHome(keeper: Keeper): Promise<string> {
  const home = join(keeper.folder, 'postgres');
  if (postgresUser) await chmod(keeper.folder, 0o755);
  await mkdir(home, { mode: 0o700 });
  await giveToPostgres(home);
  return home;
}
