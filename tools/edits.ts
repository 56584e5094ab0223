// What the build's two rewrites share.

import type { Rolldown } from 'tsdown';
import ts from 'typescript';

export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const parse = (code: string, fileName = 'module.js'): ts.SourceFile =>
  ts.createSourceFile(fileName, code, ts.ScriptTarget.Latest, true);

export function descendants(root: ts.Node): ts.Node[] {
  const nodes = [root];
  // The loop also visits what it appends.
  for (const node of nodes) node.forEachChild((child) => void nodes.push(child));
  return nodes;
}

/** The edits must not overlap. */
export function applyEdits(code: string, edits: readonly Edit[]): string {
  let edited = code;
  for (const { start, end, text } of [...edits].sort((a, b) => b.start - a.start))
    edited = edited.slice(0, start) + text + edited.slice(end);
  return edited;
}

/** A plugin that rewrites each script of the output, and leaves the type declarations alone. */
export const renderScripts = (
  name: string,
  rewrite: (code: string, sourcePaths: readonly string[]) => string,
): Rolldown.Plugin => ({
  name,
  renderChunk: (code, { fileName, moduleIds }) =>
    /\.c?js$/.test(fileName) ? rewrite(code, moduleIds) : null,
});
