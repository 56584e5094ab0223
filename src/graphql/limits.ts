// Limits on a document, far above real use. They keep a faulty or generated one from exhausting the stack or the heap.

import { inputError } from '../errors/error';
import type { Token } from './tokens';

const MAX_LENGTH = 1_000_000;
const MAX_DEPTH = 200;
const MAX_SELECTIONS = 50_000;

export function checkLength(text: string): void {
  if (text.length <= MAX_LENGTH) return;
  throw inputError(
    `The GraphQL document is longer than ${MAX_LENGTH} characters. Split it, or pass large values as variables.`,
  );
}

export function checkDepth(depth: number): void {
  if (depth <= MAX_DEPTH) return;
  throw inputError(
    `The GraphQL document is nested more than ${MAX_DEPTH} levels deep. Flatten it, or split it.`,
  );
}

export function checkSelectionCount(count: number): void {
  if (count <= MAX_SELECTIONS) return;
  throw inputError(
    `The GraphQL operation has more than ${MAX_SELECTIONS} selections once its fragments are spread. Split it.`,
  );
}

/** Checks the depth of a text, before the parser recurses into it. */
export function checkBrackets(tokens: readonly Token[]): void {
  let depth = 0;
  for (const { text } of tokens) {
    if (text === '{' || text === '[') depth++;
    if (text === '}' || text === ']') depth--;
    checkDepth(depth);
  }
}

/** The members through which one node of a syntax tree holds others. */
const CHILD_MEMBERS = [
  'selectionSet',
  'selections',
  'variableDefinitions',
  'defaultValue',
  'directives',
  'arguments',
  'fields',
  'value',
  'values',
  'type',
];

/** The nodes, besides a selection set, that are written with brackets. */
const BRACKETED_KINDS: readonly unknown[] = ['ListValue', 'ObjectValue', 'ListType'];

/** Checks the depth of a tree that another parser made. It counts the same levels as `checkBrackets`. */
export function checkTree(tree: unknown, outerDepth = 0): void {
  if (Array.isArray(tree)) {
    for (const item of tree) checkTree(item, outerDepth);
  } else if (tree && typeof tree === 'object') {
    const node = tree as Record<string, unknown>;
    const isBracketed = 'selections' in node || BRACKETED_KINDS.includes(node.kind);
    const depth = isBracketed ? outerDepth + 1 : outerDepth;
    checkDepth(depth);
    for (const member of CHILD_MEMBERS) checkTree(node[member], depth);
  }
}
