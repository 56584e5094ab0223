// Postgres's own parser. No other file of the package loads it.

import type { Node, ScanToken } from 'libpg-query';
import { present } from '../../errors/invariant';
import { memoize } from '../collections';
import { REPORT_IT, Unreadable } from './problem';

/** Parses SQL. Trees are shared between callers, and are never changed. */
export class Parser {
  private constructor(private readonly library: typeof import('libpg-query')) {}

  static async load(): Promise<Parser> {
    const library = await import('libpg-query');
    await library.loadModule();
    return new Parser(library);
  }

  readonly statements = memoize((text: string): Node[] => {
    if (!text.trim()) return [];
    const { stmts = [] } = parsing(() => this.library.parseSync(text));
    return stmts.flatMap(({ stmt }) => stmt ?? []);
  });

  statement(text: string): Node {
    return present(this.statements(text)[0], 'a statement');
  }

  /** The expressions in a list such as `a + 1, b`. */
  expressions(text: string): Node[] {
    const statement = this.statement(`select ${text}`);
    const targets = 'SelectStmt' in statement ? statement.SelectStmt.targetList : [];
    return nodesOf(targets, 'ResTarget').flatMap(({ val }) => val ?? []);
  }

  /** The tree of a `create function` statement's PL/pgSQL body. */
  readonly plpgsql = memoize((text: string): unknown => parsing(() => this.library.parsePlPgSQLSync(text)));

  /** Tokens other than comments. Their positions count bytes. */
  readonly tokens = memoize((text: string): ScanToken[] => {
    // The scanner puts a control character into its JSON unescaped.
    const printable = text.replace(/[^\t\n\r -\uffff]/g, ' ');
    const { tokens } = parsing(() => this.library.scanSync(printable));
    return tokens.filter(({ tokenName }) => !tokenName.endsWith('_COMMENT'));
  });
}

function parsing<Result>(parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    const message = error instanceof Error ? error.message : String(error);
    throw new Unreadable(`it could not be parsed (${message})`, REPORT_IT);
  }
}

type TagOf<Union> = Union extends unknown ? keyof Union : never;
type Tagged<Tag extends TagOf<Node>> = Extract<Node, Record<Tag, unknown>>[Tag];

/** What a node holds, if it is of the given kind. */
export function nodeOf<Tag extends TagOf<Node>>(node: Node | undefined, tag: Tag): Tagged<Tag> | undefined {
  return (node as Partial<Record<Tag, Tagged<Tag>>> | undefined)?.[tag];
}

export function nodesOf<Tag extends TagOf<Node>>(
  nodes: readonly Node[] | undefined,
  tag: Tag,
): Tagged<Tag>[] {
  return (nodes ?? []).map((node) => nodeOf(node, tag)).filter((found) => found !== undefined);
}

/** The names in a list such as the parts of `public.tickets`. A `*` is left out. */
export const namesOf = (nodes: readonly Node[] | undefined): string[] =>
  nodesOf(nodes, 'String').map(({ sval = '' }) => sval);

export const quoteIdentifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** The name that an identifier's text stands for. */
export function identifier(text: string): string {
  if (text.startsWith('"')) return text.slice(1, -1).replaceAll('""', '"');
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}
