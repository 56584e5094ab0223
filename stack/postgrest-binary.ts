import { accessSync, constants } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';

/** Finds PostgREST: the user's own on PATH, or else the build that npm installed. */
export function postgrestBinary(platform = `${process.platform}-${process.arch}`): string {
  const file = process.platform === 'win32' ? 'postgrest.exe' : 'postgrest';
  const own = (process.env.PATH ?? '')
    .split(delimiter)
    .filter(Boolean)
    .map((folder) => join(folder, file))
    .find(isExecutable);
  if (own) return own;

  try {
    const wrapper = createRequire(import.meta.url).resolve('postgrest-dist');
    return createRequire(wrapper).resolve(`postgrest-dist-${platform}/${file}`);
  } catch (cause) {
    throw new Error(
      `npm installed no PostgREST for ${platform}. Put version 12 or later on PATH: ` +
        'on Apple silicon, run `brew install postgrest`; elsewhere, take a binary from ' +
        'https://github.com/PostgREST/postgrest/releases.',
      { cause },
    );
  }
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
