// The options that the installed hosts declare, and those that the docs list as different.

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const here = dirname(fileURLToPath(import.meta.url));

/** For each list of types, the names of their members. A name that starts with `_` is the host's internal. */
export function declaredOptions(lists) {
  const path = join(here, 'in-memory.ts');
  const text = lists.map((types, i) => `type Options${i} = ${types.join(' & ')};`).join('\n');
  const options = {
    strict: true,
    module: ts.ModuleKind.Preserve,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ['lib.es5.d.ts'],
    types: [],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (name === path ? text : readFile(name));
  const program = ts.createProgram([path], options, host);
  const checker = program.getTypeChecker();
  return program.getSourceFile(path).statements.map((alias) =>
    checker
      .getTypeAtLocation(alias)
      .getProperties()
      .map(({ name }) => name)
      .filter((name) => !name.startsWith('_')),
  );
}

/** The names in the first column of the table under a heading of docs/host-options.md. */
export function documentedOptions(heading) {
  const page = readFileSync(join(here, '../../../docs/host-options.md'), 'utf8');
  const section = page.split('\n## ').find((text) => text.startsWith(heading));
  const cells = section.match(/^\|[^|]*/gm).join();
  return [...cells.matchAll(/`(\w+)`/g)].map(([, name]) => name);
}
