import { randomUUID } from 'node:crypto';
import { chmod, mkdir, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { CliError } from './cli-error';

const codeOf = (error: unknown) => (error as NodeJS.ErrnoException).code;

function encodingOf(bytes: Buffer): string {
  const byteOrderMark = bytes.toString('hex', 0, 2);
  if (byteOrderMark === 'fffe') return 'utf-16le';
  if (byteOrderMark === 'feff') return 'utf-16be';
  return 'utf-8';
}

/** A file's text, decoded as its byte-order mark says. `undefined` if there is no such file. */
export async function readText(path: string): Promise<string | undefined> {
  try {
    const bytes = await readFile(path);
    return new TextDecoder(encodingOf(bytes)).decode(bytes);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new CliError(
      `Could not read ${path} (${codeOf(error)}). Check that it is a file, and that you may read it.`,
    );
  }
}

/** Replaces a file in one step, so that a failure or a watching bundler never finds half of it. */
export async function writeText(path: string, text: string): Promise<void> {
  // Renaming onto a symbolic link would replace the link, and not the file that it points at.
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${randomUUID()}.tmp`;
  try {
    const old = await stat(target).catch(() => undefined);
    await mkdir(dirname(target), { recursive: true });
    await writeFile(draft, text, { flag: 'wx' });
    if (old) await chmod(draft, old.mode);
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw new CliError(`Could not write ${path} (${codeOf(error)}). Check that its folder is writable.`);
  }
}
