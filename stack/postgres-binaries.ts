import { chmod, copyFile, mkdir, readdir, readFile, symlink } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import type { Keeper, Program } from './keeper';

/** Gives the folder of `initdb` and `postgres`, in a place where `user` can run them. */
export async function postgresBinaries(keeper: Keeper, user: Program['user']): Promise<string> {
  const installed = installedPackage();
  try {
    await keeper.run({ command: join(installed, 'native/bin/postgres'), args: ['--version'], user });
    return join(installed, 'native/bin');
  } catch {
    // Either the install script that links the shared libraries never ran, or the checkout is closed to
    // `user`. A private copy mends both without writing to node_modules.
    await copyTree(join(installed, 'native'), join(keeper.folder, 'native'));
    await linkLibraries(keeper.folder);
    return join(keeper.folder, 'native/bin');
  }
}

function installedPackage(): string {
  const platform = `${process.platform === 'win32' ? 'windows' : process.platform}-${process.arch}`;
  try {
    const wrapper = createRequire(import.meta.url).resolve('embedded-postgres');
    return dirname(dirname(createRequire(wrapper).resolve(`@embedded-postgres/${platform}`)));
  } catch (cause) {
    throw new Error(`No Postgres is installed for ${platform}. Run npm install with optional dependencies.`, {
      cause,
    });
  }
}

async function copyTree(from: string, to: string): Promise<void> {
  await mkdir(to);
  await chmod(to, 0o755);
  const entries = await readdir(from, { withFileTypes: true });
  await Promise.all(
    entries.map(async (entry) => {
      const [source, copy] = [join(from, entry.name), join(to, entry.name)];
      if (entry.isDirectory()) return copyTree(source, copy);
      if (!entry.isFile()) return;
      await copyFile(source, copy);
      await chmod(copy, 0o755);
    }),
  );
}

async function linkLibraries(root: string): Promise<void> {
  const list = await readFile(join(root, 'native/pg-symlinks.json'), 'utf8').catch(() => '[]');
  for (const { source, target } of JSON.parse(list) as { source: string; target: string }[]) {
    await symlink(relative(dirname(target), source), join(root, target));
  }
}
