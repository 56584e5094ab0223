import { compareText, groupBy, sortedNames } from '../collections';
import type { Problem } from '../sql/problem';
import type { Entries } from './entries';

/** Something that could not be analysed. */
export interface Unanalysed extends Problem {
  /** The tables, views and functions that have a `*` because of it. */
  readonly affects: readonly string[];
  readonly reads: boolean;
  readonly writes: boolean;
}

export function unanalysed(problems: Entries['problems']): Unanalysed[] {
  const groups = groupBy(problems, ({ problem }) => `${problem.subject}: ${problem.reason}`);
  return [...groups]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([, group]) =>
      group.slice(0, 1).map(({ problem }) => ({
        ...problem,
        affects: sortedNames(group.map(({ affects }) => affects)),
        reads: group.some(({ writes }) => !writes),
        writes: group.some(({ writes }) => writes),
      })),
    );
}

const MAX_AFFECTED = 5;

/** What the command prints of them. */
export function unanalysedReport(items: readonly Unanalysed[]): string[] {
  if (items.length === 0) return [];
  const lines = [`Could not analyse ${items.length}. Queries stay right, but are read again more often:`];
  for (const { subject, reason, help, affects, reads, writes } of items) {
    const verbs = [...(reads ? ['read'] : []), ...(writes ? ['write'] : [])].join(' and ');
    const more = affects.length > MAX_AFFECTED ? ` and ${affects.length - MAX_AFFECTED} more` : '';
    const isFunction = subject.startsWith('function ');
    lines.push(
      `  ${subject}: ${reason}.`,
      `    Taken to ${verbs} any table: ${affects.slice(0, MAX_AFFECTED).join(', ')}${more}.`,
      `    ${help}${isFunction && reads && writes ? ' If it only reads, declare it `stable`.' : ''}`,
    );
  }
  return lines;
}
