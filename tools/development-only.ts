// Lets an app's bundler drop what only development needs. The source stays as it is written.

import type { Rolldown } from 'tsdown';
import ts from 'typescript';
import { applyEdits, descendants, parse, renderScripts, type Edit } from './edits.ts';

/** A call's function, without the module that CommonJS output puts before it. */
function calleeName({ expression }: ts.CallExpression): string | undefined {
  if (ts.isPropertyAccessExpression(expression) && expression.expression.getText().startsWith('require_'))
    return expression.name.text;
  return ts.isIdentifier(expression) ? expression.text : undefined;
}

function editFor(call: ts.CallExpression, hasAssertions: boolean): Edit | undefined {
  const name = calleeName(call);
  // A bundler can't see through `isDevelopment()`, but it folds this test. The call comes first, for a page with no
  // `process`.
  if (name === 'isDevelopment') {
    const text = `(${call.getText()} && process.env.NODE_ENV !== "production")`;
    return { start: call.getStart(), end: call.end, text };
  }
  // An assertion keeps its check, since a failed one is what turns a fault into a refetch. Its stack says which it was.
  const [checked, description] = call.arguments;
  if (hasAssertions && (name === 'invariant' || name === 'present') && checked && description)
    return { start: checked.end, end: description.end, text: '' };
  return undefined;
}

export function markDevelopmentOnly(code: string): string {
  const calls = descendants(parse(code)).filter(ts.isCallExpression);
  const hasAssertions = /\/invariant\.c?js"/.test(code);
  return applyEdits(
    code,
    calls.flatMap((call) => editFor(call, hasAssertions) ?? []),
  );
}

export const developmentOnly: Rolldown.Plugin = renderScripts('development-only', markDevelopmentOnly);
