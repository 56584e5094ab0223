// The tree that libpg-query gives for PL/pgSQL, which comes with no types. A number that is 0 is often left out.

export interface Expression {
  readonly PLpgSQL_expr: { readonly query: string };
}

export interface Datum {
  readonly PLpgSQL_var?: Variable;
  readonly PLpgSQL_rec?: Variable & { readonly dno?: number };
  /** A list of targets, as after `into`. */
  readonly PLpgSQL_row?: { readonly fields?: readonly ({ readonly varno?: number } | null)[] };
  readonly PLpgSQL_recfield?: { readonly fieldname: string; readonly recparentno?: number };
}

export interface Variable {
  readonly refname: string;
  readonly default_val?: Expression;
  readonly cursor_explicit_expr?: Expression;
}

/** The fields of every kind of statement. */
export interface Step {
  readonly label?: string;
  readonly body?: readonly Statement[];
  readonly exceptions?: {
    readonly PLpgSQL_exception_block: {
      readonly exc_list: readonly {
        readonly PLpgSQL_exception: { readonly action?: readonly Statement[] };
      }[];
    };
  };
  readonly varno?: number;
  readonly retvarno?: number;
  readonly curvar?: number;
  readonly slice?: number;
  readonly target?: Datum;
  readonly var?: Datum;
  readonly expr?: Expression;
  readonly cond?: Expression;
  readonly sqlstmt?: Expression;
  readonly query?: Expression;
  readonly dynquery?: Expression;
  readonly params?: readonly Expression[];
  readonly then_body?: readonly Statement[];
  readonly elsif_list?: readonly {
    readonly PLpgSQL_if_elsif: { readonly cond: Expression; readonly stmts?: readonly Statement[] };
  }[];
  readonly else_body?: readonly Statement[];
  readonly t_expr?: Expression;
  readonly t_varno?: number;
  readonly case_when_list?: readonly {
    readonly PLpgSQL_case_when: { readonly expr: Expression; readonly stmts?: readonly Statement[] };
  }[];
  readonly have_else?: boolean;
  readonly else_stmts?: readonly Statement[];
  readonly elog_level?: number;
  readonly diag_items?: readonly { readonly PLpgSQL_diag_item: { readonly target?: number } }[];
}

/** An object with one key, such as `PLpgSQL_stmt_if`. */
export type Statement = Readonly<Record<string, Step>>;

export interface FunctionTree {
  readonly datums: readonly Datum[];
  readonly aliases?: readonly {
    readonly PLpgSQL_alias: { readonly name: string; readonly varno?: number };
  }[];
  readonly action: Statement;
}

const STATEMENT = 'PLpgSQL_stmt_';

/** A statement's kind, such as `if`, and its fields. */
export function open(statement: Statement): [kind: string, step: Step] {
  const [tag = '', step = {}] = Object.entries(statement)[0] ?? [];
  return [tag.slice(STATEMENT.length), step];
}

/** Searches a part of a tree at any depth. A trigger's function is run for many tables, so results are kept. */
function search<Found>(
  pick: (key: string, node: object) => Found | undefined,
): (tree: unknown) => readonly Found[] {
  const results = new WeakMap<object, Found[]>();
  function collect(node: unknown, found: Found[]): Found[] {
    if (typeof node !== 'object' || node === null) return found;
    for (const [key, child] of Object.entries(node)) {
      const picked = pick(key, node);
      if (picked !== undefined) found.push(picked);
      collect(child, found);
    }
    return found;
  }
  return (tree) => {
    if (typeof tree !== 'object' || tree === null) return [];
    const found = results.get(tree) ?? collect(tree, []);
    results.set(tree, found);
    return found;
  };
}

export const statementsIn = search((key, node) =>
  key.startsWith(STATEMENT) ? open(node as Statement) : undefined,
);

/** The text of every expression and query. */
export const textsIn = search((key, node) =>
  key === 'PLpgSQL_expr' ? (node as Expression).PLpgSQL_expr.query : undefined,
);

/** The expressions that a statement itself holds, other than those of the statements and variables in it. */
export function expressionsIn(tree: unknown): Expression[] {
  if (typeof tree !== 'object' || tree === null) return [];
  if ('PLpgSQL_expr' in tree) return [tree as Expression];
  return Object.entries(tree).flatMap(([key, child]) =>
    ['body', 'var', 'target'].includes(key) ? [] : expressionsIn(child),
  );
}
