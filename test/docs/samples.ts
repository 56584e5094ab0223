import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const here = fileURLToPath(new URL('.', import.meta.url));
export const checkout = join(here, '../..');

const FENCED =
  /^(?<indent>[ >]*)(?<fence>`{3,})(?<language>\w*)[^`\n]*\n(?<code>[^]*?)^[ >]*\k<fence>\s*?$/gm;
const EXTENSIONS = { ts: 'ts', typescript: 'ts', tsx: 'tsx' };

/** The TypeScript blocks of a Markdown page. `line` is that of the opening fence, counted from 1. */
export function samplesOf(page, markdown) {
  return [...markdown.matchAll(FENCED)]
    .filter(({ groups }) => Object.hasOwn(EXTENSIONS, groups.language))
    .map(({ groups: { indent, language, code }, index }) => ({
      page,
      line: markdown.slice(0, index).split('\n').length,
      extension: EXTENSIONS[language],
      code: code.replace(new RegExp(`^[ >]{0,${indent.length}}`, 'gm'), ''),
    }));
}

/**
 * Compiles samples as modules beside db.ts and schema.ts, with the project's own options. The function that it
 * returns gives a sample's errors, as `page:line: message`.
 */
export function compile(samples) {
  const { config } = ts.readConfigFile(join(checkout, 'tsconfig.json'), ts.sys.readFile);
  const options = {
    ...ts.parseJsonConfigFileContent(config, ts.sys, checkout).options,
    moduleDetection: ts.ModuleDetectionKind.Force,
  };
  const nameOf = (sample) =>
    join(here, `sample-${samples.indexOf(sample)}.${sample.extension}`).replaceAll('\\', '/');
  const codeByName = new Map(samples.map((sample) => [nameOf(sample), sample.code]));
  const host = ts.createCompilerHost(options);
  // As tsc does. Parsing every doc comment in node_modules finds no more errors.
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.readFile = (name) => codeByName.get(name) ?? ts.sys.readFile(name);
  const program = ts.createProgram([...codeByName.keys()], options, host);

  return (sample) => {
    const file = program.getSourceFile(nameOf(sample));
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      (error) => {
        const line = sample.line + 1 + file.getLineAndCharacterOfPosition(error.start).line;
        return `${sample.page}:${line}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`;
      },
    );
  };
}
