// Follows a PL/pgSQL function from statement to statement, down every branch that may run.

import type { Node } from 'libpg-query';
import type { Routine } from '../catalog';
import { evaluate } from '../sql/expression';
import { unlessTrue, whenTrue, withoutPrivateValues, type Formula } from '../sql/formula';
import { namesOf, nodeOf, nodesOf } from '../sql/parser';
import { hasOnlySafePlaceholders, NULL_PART } from '../sql/placeholders';
import { Unreadable } from '../sql/problem';
import { allUses, columnAt, ONE_ROW, rowUses, unknownRows, type Rows } from '../sql/rows';
import type { Scope, Variables } from '../sql/scope';
import { concatenate } from '../sql/select';
import { asRow } from '../sql/table';
import { textsIf } from '../sql/text';
import { either, NO_USES, NULL, pad, textsOf, UNKNOWN, type Slot, type Uses, type Value } from '../sql/value';
import { fieldsRead } from './fields-read';
import { Frame, mergeValues, type Input, type Place, type Values } from './frame';
import type { Program } from './parse-plpgsql';
import {
  expressionsIn,
  open,
  statementsIn,
  type Datum,
  type Expression,
  type Statement,
  type Step,
} from './plpgsql-tree';

/** A place that is assigned to, and what holds when it is. */
export interface Assignment {
  readonly place: Place;
  readonly guard: readonly Formula[];
}

/** What running a function's body comes to. Its writes are in the scope's `effects`. */
export interface Outcome {
  /** All that it reads, apart from `queries`. */
  readonly uses: Uses;
  /** The queries whose rows it returns. */
  readonly queries: readonly Rows[];
  /** What its `return` statements give. */
  readonly returned: readonly Value[];
  readonly assignments: readonly Assignment[];
}

/** From this level up, `raise` throws. */
const ERROR_LEVEL = 21;

const LOOPS = ['loop', 'while', 'fori', 'fors', 'forc', 'dynfors', 'foreach_a'];

/** Statements that only evaluate their expressions, and perhaps set variables to something unknown. */
const PLAIN = ['assert', 'close', 'commit', 'exit', 'fetch', 'getdiag', 'rollback'];

function conflictOf(source: string, settings: readonly string[]): Variables['conflict'] {
  const directive = /#\s*variable_conflict\s+use_(column|variable)/i.exec(source);
  const setting = /plpgsql\.variable_conflict=use_(column|variable)/i.exec(settings.join());
  const choice = (directive ?? setting)?.[1]?.toLowerCase();
  return choice === 'column' || choice === 'variable' ? choice : 'error';
}

/** @param routine For a `do` block, only its source. */
export function runPlpgsql(
  program: Program,
  routine: Pick<Routine, 'name' | 'source' | 'settings' | 'parameters'>,
  inputs: readonly Input[],
  scope: Scope,
): Outcome {
  const labels = statementsIn(program.action).flatMap(([kind, { label }]) =>
    kind === 'exit' ? [] : (label ?? []),
  );
  const frame = new Frame(
    program,
    inputs,
    routine.parameters.map(({ name }, at) => name || `$${at + 1}`),
    [routine.name, ...labels],
    conflictOf(routine.source, routine.settings),
    scope.database.types,
  );
  const interpreter = new Interpreter(program, frame, { ...scope, variables: frame });
  for (const { name, value } of inputs) if (frame.isAmbiguous(name)) interpreter.use(value.uses);
  interpreter.run();
  return interpreter;
}

/** The state at the end of a branch. */
interface End {
  readonly values: Values;
  readonly guard: readonly Formula[];
}

class Interpreter implements Outcome {
  readonly uses = new Set<Slot>();
  readonly queries: Rows[] = [];
  readonly returned: Value[] = [];
  readonly assignments: Assignment[] = [];

  constructor(
    private readonly program: Program,
    private readonly frame: Frame,
    private readonly scope: Scope,
  ) {}

  use(uses: Uses): void {
    for (const slot of uses) this.uses.add(slot);
  }

  run(): void {
    const { frame, program } = this;
    const variables = program.datums.flatMap((datum) => datum.PLpgSQL_var ?? datum.PLpgSQL_rec ?? []);
    const assigned = this.assignedIn(program.action);
    for (const { name, isOutermost } of program.declarations) {
      for (const { default_val: start } of variables.filter(({ refname }) => refname === name)) {
        const { values } = frame;
        // An inner block starts at some later point, so its defaults can count only on what is never assigned.
        if (!isOutermost) frame.forget(assigned);
        const value = start ? this.value(start) : NULL;
        frame.values = values;
        frame.set({ name }, value);
      }
    }
    this.statement(program.action);
  }

  /** @returns Whether the statement after them may be reached. */
  private statements(statements: readonly Statement[] = []): boolean {
    return statements.every((statement) => this.statement(statement));
  }

  private statement(statement: Statement): boolean {
    const [kind, step] = open(statement);
    for (const place of this.assignedBy(kind, step))
      this.assignments.push({ place, guard: this.scope.effects.guard });
    if (kind === 'block') return this.block(step);
    if (kind === 'if') return this.ifStatement(step);
    if (kind === 'case') return this.caseStatement(step);
    if (kind === 'return') {
      this.returned.push(this.result(step));
      return false;
    }
    if (kind === 'raise') {
      for (const expression of expressionsIn(step)) this.value(expression);
      return (step.elog_level ?? ERROR_LEVEL) < ERROR_LEVEL;
    }

    if (LOOPS.includes(kind)) this.loop(kind, step);
    else if (kind === 'assign') this.assign(step);
    else if (kind === 'return_next') this.returnNext(step);
    else if (kind === 'return_query') this.queries.push(this.rowsOf(kind, step));
    else if (['execsql', 'dynexecute', 'perform', 'call', 'open'].includes(kind)) {
      const rows = this.rowsOf(kind, step);
      this.use(this.usesInto(step.target, rows));
      this.frame.forget(kind === 'call' ? this.assignedBy(kind, step) : []);
      this.store(step.target, rows, true);
    } else if (PLAIN.includes(kind)) {
      for (const expression of expressionsIn(step)) this.value(expression);
      this.frame.forget(this.assignedBy(kind, step));
    } else {
      throw new Unreadable(`it has a statement of the unknown kind "${kind}"`, 'Upgrade supafresh.');
    }
    return true;
  }

  private result({ expr, retvarno }: Step): Value {
    if (expr) return this.value(expr);
    const [place] = this.frame.places(retvarno);
    const value = place ? this.frame.get(place.name) : NULL;
    this.use(value.uses);
    return value;
  }

  private returnNext(step: Step): void {
    this.result(step);
    this.queries.push(unknownRows(NO_USES));
  }

  /** The value of an expression, which in PL/pgSQL is a `select` without the keyword. */
  private value(expression: Expression | string): Value {
    const text = typeof expression === 'string' ? expression : expression.PLpgSQL_expr.query;
    const { database } = this.scope;
    const statement = database.parser.statement(`select ${text}`);
    const { targetList, op: _op, limitOption: _limit, ...clauses } = nodeOf(statement, 'SelectStmt') ?? {};
    const [target, ...others] = nodesOf(targetList, 'ResTarget');
    const isBare = others.length === 0 && Object.keys(clauses).length === 0;
    const node: Node = { SubLink: { subLinkType: 'EXPR_SUBLINK', subselect: statement } };
    const value = evaluate(isBare ? target?.val : node, this.scope);
    this.use(value.uses);
    return value;
  }

  private assign({ expr, varno = 0 }: Step): void {
    const text = expr?.PLpgSQL_expr.query ?? '';
    let depth = 0;
    const tokens = this.scope.database.parser.tokens(text);
    const at = tokens.findIndex(({ text: token }) => {
      if (token === '[') depth++;
      if (token === ']') depth--;
      return depth === 0 && (token === ':=' || token === '=');
    });
    const bytes = Buffer.from(text);
    const value = this.value(bytes.toString('utf8', tokens[at]?.end));

    const [place] = this.frame.places(varno);
    if (!place) return;
    const target = tokens.slice(0, at);
    const lastName = target.at(-1)?.text.replaceAll('"', '').toLowerCase();
    const isWhole = target.length === 1 || (target.length === 3 && lastName === place.field?.toLowerCase());
    // Setting `a[1]` or `new.address.city` keeps the rest of the old value.
    if (!isWhole) this.value(bytes.toString('utf8', 0, tokens[at]?.start));
    this.frame.set(place, isWhole ? value : UNKNOWN);
  }

  /** The rows of the query that a statement runs, whether written out, put together or a cursor's. */
  private rowsOf(kind: string, step: Step): Rows {
    const { database } = this.scope;
    const isDynamic = kind === 'dynexecute' || kind === 'dynfors';
    const dynamic = isDynamic ? step.query : step.dynquery;
    if (dynamic) return this.execute(dynamic, step.params);

    let query = step.sqlstmt ?? step.query ?? step.expr;
    if (!query) {
      for (const expression of expressionsIn(step)) this.value(expression);
      query = this.program.datums[step.curvar ?? 0]?.PLpgSQL_var?.cursor_explicit_expr;
    }
    return query ? database.run(database.parser.statement(query.PLpgSQL_expr.query), this.scope) : ONE_ROW;
  }

  private execute(expression: Expression, using: readonly Expression[] = []): Rows {
    const { database, effects } = this.scope;
    const texts = textsOf(this.value(expression));
    const params = using.map((param) => this.value(param));
    const variables: Variables = {
      find: () => undefined,
      numbered: (number) => params[number - 1] ?? UNKNOWN,
      conflict: 'column',
    };
    const spellings = texts?.flatMap((text) => {
      const statements = attempt(() => database.parser.statements(text.replaceAll(NULL_PART, '')));
      // A null that leaves a hole in the statement, as in `order by %s`, makes it fail.
      return !statements && text.includes(NULL_PART) ? [] : [statements];
    });
    const isReadable = spellings?.every((statements) => !!statements) && spellings.length > 0;
    if (!isReadable || !hasOnlySafePlaceholders(spellings, database.names.described)) {
      const problem = [
        'it executes SQL that is put together at run time',
        'Name its tables in the text, and pass values with `using` or `%L`, and columns that it reads with `%I`.',
      ] as const;
      effects.writeAnything(...problem);
      return unknownRows(effects.readAnything(...problem));
    }
    const results = spellings.flatMap((statements) =>
      (statements ?? []).map((statement) => database.run(statement, { ...this.scope, variables })),
    );
    const [only, ...others] = results;
    return only && others.length === 0
      ? only
      : { ...concatenate(results), conditions: results.map((rows) => ({ uses: allUses(rows) })) };
  }

  /** What the function depends on in a result that goes into the target. */
  private usesInto(target: Datum | undefined, rows: Rows): Uses {
    const name = target?.PLpgSQL_rec?.refname;
    if (name === undefined || rows.open || this.frame.isAmbiguous(name)) return allUses(rows);
    const read = fieldsRead(name, this.program, this.scope.database.parser);
    const type = this.program.declarations.find((declaration) => declaration.name === name)?.type;
    // A variable of a row type takes the columns by position.
    const fields = type?.isRecord ? rows.columns : type?.fields;
    if (!read || !fields) return allUses(rows);
    const used = rows.columns.filter((_, at) => read.includes(fields[at]?.name ?? ''));
    return allUses({ ...rows, columns: used });
  }

  /** Puts a row of a result into the variables after `into` or `for`. */
  private store(target: Datum | undefined, rows: Rows, mayBeEmpty: boolean): void {
    const settle = (value: Value) => (mayBeEmpty ? pad(value, rowUses(rows)) : value);
    this.frame.places(target).forEach((place, at) => {
      if (target?.PLpgSQL_row) return this.frame.set(place, settle(columnAt(rows, at)));
      const row = asRow(rows.columns);
      const isKnown = !rows.open && row.fields?.size === rows.columns.length;
      this.frame.set(place, isKnown ? settle(row) : UNKNOWN);
    });
  }

  private assignedBy(kind: string, step: Step): Place[] {
    const { frame } = this;
    if (kind === 'assign' || kind === 'foreach_a') return frame.places(step.varno ?? 0);
    if (kind === 'case') return step.t_expr ? frame.places(step.t_varno ?? 0) : [];
    if (kind === 'getdiag') {
      return (step.diag_items ?? []).flatMap(({ PLpgSQL_diag_item: item }) => frame.places(item.target ?? 0));
    }
    if (kind !== 'call') return frame.places(step.target ?? step.var);

    // A procedure can assign to its arguments.
    const statement = this.scope.database.parser.statement(step.expr?.PLpgSQL_expr.query ?? '');
    return (nodeOf(statement, 'CallStmt')?.funccall?.args ?? []).flatMap((argument) => {
      const node = nodeOf(argument, 'NamedArgExpr')?.arg ?? argument;
      if ('ParamRef' in node) return frame.placeNamed([`$${node.ParamRef.number}`]);
      return 'ColumnRef' in node ? frame.placeNamed(namesOf(node.ColumnRef.fields)) : [];
    });
  }

  private assignedIn(tree: unknown): Place[] {
    return statementsIn(tree).flatMap(([kind, step]) => this.assignedBy(kind, step));
  }

  private get here(): End {
    return { values: this.frame.values, guard: this.scope.effects.guard };
  }

  private goTo({ values, guard }: End): void {
    this.frame.values = values;
    this.scope.effects.guard = guard;
  }

  /** Notes that a condition was true, or that it was not. */
  private assume(condition: Value, isTrue: boolean): void {
    const formula = isTrue ? whenTrue(condition) : unlessTrue(condition);
    this.scope.effects.guard = [...this.scope.effects.guard, withoutPrivateValues(formula)];
    for (const [tested, texts] of textsIf(condition, isTrue))
      this.frame.replace(tested, { ...tested, texts });
  }

  /** One pass stands for all, since it starts with no knowledge of what any pass assigns. */
  private loop(kind: string, step: Step): void {
    const hasQuery = ['fors', 'forc', 'dynfors'].includes(kind);
    const assigned = [...this.assignedBy(kind, step), ...this.assignedIn(step.body)];
    // Only a `while` works out its header more than once.
    if (kind === 'while') this.frame.forget(assigned);
    const rows = hasQuery ? this.rowsOf(kind, step) : undefined;
    if (rows) this.use(this.usesInto(step.var, rows));
    const [header] = rows ? [] : expressionsIn(step).map((expression) => this.value(expression));

    this.frame.forget(assigned);
    const after = this.here;
    if (rows) this.store(step.var, rows, false);
    const [element, ...others] = kind === 'foreach_a' && !step.slice ? this.assignedBy(kind, step) : [];
    if (element && others.length === 0 && header?.items?.length)
      this.frame.set(element, either(header.items));
    this.statements(step.body);
    this.goTo(after);
  }

  private block(step: Step): boolean {
    const start = this.here;
    const ends = this.statements(step.body) ? [this.here] : [];
    const handlers = step.exceptions?.PLpgSQL_exception_block.exc_list ?? [];
    const isLeft =
      step.label !== undefined &&
      statementsIn(step.body)
        .concat(statementsIn(handlers))
        .some(([kind, { label }]) => kind === 'exit' && label === step.label);
    if (handlers.length === 0 && !isLeft) return ends.length > 0;

    // An error or an `exit` may come at any point of the body.
    this.goTo(start);
    this.frame.forget([...this.assignedIn(step.body), ...(isLeft ? this.assignedIn(handlers) : [])]);
    const anywhere = this.here;
    if (isLeft) ends.push(anywhere);
    for (const { PLpgSQL_exception: handler } of handlers) {
      this.goTo(anywhere);
      if (this.statements(handler.action)) ends.push(this.here);
    }
    this.goTo({ values: mergeValues(ends.map(({ values }) => values)), guard: start.guard });
    return ends.length > 0;
  }

  private ifStatement({ cond, then_body, elsif_list = [], else_body = [] }: Step): boolean {
    const others = elsif_list.map(({ PLpgSQL_if_elsif: branch }) => ({
      when: branch.cond,
      body: branch.stmts,
    }));
    return this.branches([{ when: cond, body: then_body }, ...others], else_body);
  }

  private caseStatement({
    t_expr,
    t_varno = 0,
    case_when_list = [],
    have_else,
    else_stmts = [],
  }: Step): boolean {
    if (t_expr) for (const place of this.frame.places(t_varno)) this.frame.set(place, this.value(t_expr));
    const branches = case_when_list.map(({ PLpgSQL_case_when: branch }) => ({
      when: branch.expr,
      body: branch.stmts,
    }));
    return this.branches(branches, have_else ? else_stmts : undefined);
  }

  /** @param otherwise Absent if it is an error for no branch to run. */
  private branches(
    branches: readonly { when: Expression | undefined; body: readonly Statement[] | undefined }[],
    otherwise: readonly Statement[] | undefined,
  ): boolean {
    const start = this.here;
    const returnsBefore = this.returned.length;
    const ends: End[] = [];
    let isDecided = false;
    for (const { when, body } of branches) {
      const condition = when ? this.value(when) : UNKNOWN;
      if (condition.constant === false || condition.constant === null) continue;
      const before = this.here;
      this.assume(condition, true);
      if (this.statements(body)) ends.push(this.here);
      this.goTo(before);
      this.assume(condition, false);
      isDecided = condition.constant === true;
      if (isDecided) break;
    }
    if (otherwise && !isDecided && this.statements(otherwise)) ends.push(this.here);

    // After `if new.a = old.a then return new; end if`, the rest runs only when `a` has changed. After a `raise` that
    // is so too, but is of no use: the write has then failed.
    const taken = ends.map(({ guard }): Formula => ({ is: 'and', parts: guard.slice(start.guard.length) }));
    const guard =
      this.returned.length > returnsBefore
        ? [...start.guard, { is: 'or', parts: taken } as const]
        : start.guard;
    this.goTo({ values: mergeValues(ends.map(({ values }) => values)), guard });
    return ends.length > 0;
  }
}

function attempt<Result>(parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Unreadable) return undefined;
    throw error;
  }
}
