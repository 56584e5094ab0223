// Gives the `private` members of classes short names, which an app's minifier can't do for itself.
//
// A member is renamed only if its file uses the name in no other way than to declare it, or on `this`. `#names` would
// need no such care, but an app that targets older browsers turns them into slow WeakMaps.

import { readFileSync } from 'node:fs';
import type { Rolldown } from 'tsdown';
import ts from 'typescript';
import { applyEdits, descendants, parse, renderScripts, type Edit } from './edits.ts';

/** The names that only private members have, in a TypeScript file. */
function privateNamesIn(source: string): Set<string> {
  const names = new Set<string>();
  const taken = new Set<string>();
  for (const declaration of descendants(parse(source, 'module.ts')).filter(ts.isClassLike)) {
    const parameters = declaration.members
      .filter(ts.isConstructorDeclaration)
      .flatMap((constructor) => constructor.parameters.filter((parameter) => parameter.modifiers));
    for (const member of [...declaration.members, ...parameters]) {
      if (!member.name || !ts.isIdentifier(member.name)) continue;
      const isPrivate = ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Private;
      // A subclass's short names could be those of its base.
      const isSubclass = declaration.heritageClauses?.some(
        ({ token }) => token === ts.SyntaxKind.ExtendsKeyword,
      );
      (isPrivate && !isSubclass ? names : taken).add(member.name.text);
    }
  }
  return new Set([...names].filter((name) => !taken.has(name)));
}

/** Whether an expression is the `this` of a class, and not that of a function or an object within it. */
function isInstance(expression: ts.Node | undefined): boolean {
  if (expression?.kind !== ts.SyntaxKind.ThisKeyword) return false;
  const owner = ts.findAncestor(
    expression,
    (node) => ts.isPropertyDeclaration(node) || (ts.isFunctionLike(node) && !ts.isArrowFunction(node)),
  );
  return !!owner && ts.isClassLike(owner.parent);
}

/** How an identifier names a property: of the instance, of anything else, or not at all. */
function roleOf(identifier: ts.Identifier): 'member' | 'shorthand' | 'other' | undefined {
  const { parent } = identifier;
  if (ts.isClassElement(parent) && ts.isClassLike(parent.parent) && parent.name === identifier)
    return 'member';
  if (ts.isPropertyAccessExpression(parent) && parent.name === identifier)
    return isInstance(parent.expression) ? 'member' : 'other';
  if (!ts.isBindingElement(parent) || !ts.isObjectBindingPattern(parent.parent)) return undefined;
  if ((parent.propertyName ?? parent.name) !== identifier) return undefined;
  const holder = parent.parent.parent;
  if (!ts.isVariableDeclaration(holder) || !isInstance(holder.initializer)) return 'other';
  return parent.propertyName ? 'member' : 'shorthand';
}

const LETTERS = 'etnrsiaouclfdphmgvybwxkjqz';

/** `code` is the JavaScript that was made from the TypeScript `source`. */
export function shortenPrivateNames(code: string, source: string): string {
  const names = privateNamesIn(source);
  if (!names.size) return code;
  const identifiers = descendants(parse(code))
    .filter(ts.isIdentifier)
    .filter(({ text }) => names.has(text));
  for (const identifier of identifiers) if (roleOf(identifier) === 'other') names.delete(identifier.text);

  // The `$` keeps them apart from the members of an app's own subclass.
  const shortNames = new Map([...names].map((name, i) => [name, `$${LETTERS[i] ?? i}`]));
  const edits = identifiers.flatMap((identifier): Edit | [] => {
    const role = roleOf(identifier);
    const short = shortNames.get(identifier.text);
    if (!role || !short) return [];
    const text = role === 'shorthand' ? `${short}: ${identifier.text}` : short;
    return { start: identifier.getStart(), end: identifier.end, text };
  });
  return applyEdits(code, edits);
}

// Each file of the output holds one module.
export const privateNames: Rolldown.Plugin = renderScripts('private-names', (code, [path]) =>
  path?.endsWith('.ts') ? shortenPrivateNames(code, readFileSync(path, 'utf8')) : code,
);
