// Packs a copy of the checkout once for all suites. The copy has no `dist`, so `npm pack` has to build it, and it is
// a git repository that includes uncommitted work, so the install from a git URL tests the same code.

import { cpSync, existsSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkout, run } from './run';

export default async function pack({ provide }) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'supafresh-package-')));
  const source = join(root, 'source');
  const clean = () =>
    process.env.KEEP_PROJECTS ? console.log(`Kept ${root}`) : rmSync(root, { recursive: true, force: true });

  try {
    const listed = await run(checkout, [
      'git',
      'ls-files',
      '-z',
      '--cached',
      '--others',
      '--exclude-standard',
    ]);
    for (const file of listed.split('\0')) {
      if (file && existsSync(join(checkout, file))) cpSync(join(checkout, file), join(source, file));
    }
    const author = [
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      '-c',
      'commit.gpgsign=false',
    ];
    await run(source, ['git', 'init', '--quiet']);
    await run(source, ['git', 'add', '--all']);
    await run(source, ['git', ...author, 'commit', '--quiet', '--message', 'Copy the checkout']);

    symlinkSync(join(checkout, 'node_modules'), join(source, 'node_modules'));
    await run(source, ['npm', 'pack', '--pack-destination', root]);
    const tarball = readdirSync(root).find((name) => name.endsWith('.tgz'));
    provide('packed', { root, source, tarball: join(root, tarball) });
  } catch (error) {
    clean();
    throw error;
  }
  return clean;
}
