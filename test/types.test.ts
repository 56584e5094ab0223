// Compiles the type tests, and those that each release had. `npx tsc -p test/types` gives the same errors, but it also
// checks all of src/, which takes most of its time and is the job of `npm run typecheck`.

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const checkout = fileURLToPath(new URL('..', import.meta.url));
const SOURCE = join(checkout, 'src/').replaceAll('\\', '/');

/** The projects have the same options and mostly the same files, so each file is parsed once. */
const parsed = new Map();

function errorsIn(project) {
  const folder = join(checkout, project);
  const { config } = ts.readConfigFile(join(folder, 'tsconfig.json'), ts.sys.readFile);
  const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => {
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, ...rest));
    return parsed.get(name);
  };

  const program = ts.createProgram(fileNames, options, host);
  const checked = program.getSourceFiles().filter(({ fileName }) => !fileName.startsWith(SOURCE));
  expect(checked.filter(({ fileName }) => fileName.endsWith('.test-d.ts'))).not.toEqual([]);
  return ts.formatDiagnostics(
    [
      ...errors,
      ...program.getOptionsDiagnostics(),
      ...program.getGlobalDiagnostics(),
      ...program.getSyntacticDiagnostics(),
      ...checked.flatMap((file) => program.getSemanticDiagnostics(file)),
    ],
    host,
  );
}

test.each(['test/types', 'test/released'])(
  'the type tests in %s compile',
  { timeout: 300_000 },
  (project) => {
    expect(errorsIn(project)).toBe('');
  },
);
