import type { Node } from 'libpg-query';
import type { Oid, Relation, Routine } from '../catalog';
import type { Formula } from './formula';
import type { Names, SearchPath } from './names';
import type { Parser } from './parser';
import type { Problem } from './problem';
import { slotsOf, type Field, type Rows } from './rows';
import type { Summary, Write } from './summary';
import type { Types } from './types';
import { Scan, type Slot, type Uses, type Value } from './value';

/** Whose rights and search path code runs with. */
export interface Session {
  /** The current role. `undefined` is the user of the API. */
  readonly user?: Oid;
  /** The role that tables are read as, which within a view may be the view's owner. */
  readonly reader?: Oid;
  /** Absent if no function on the way has set it. */
  readonly path?: SearchPath;
}

/** The database as a whole. Each part of the analysis reaches the others through it. */
export interface Database {
  readonly parser: Parser;
  readonly names: Names;
  readonly types: Types;
  /** Analyses a statement, and gives the rows that it returns. */
  run(statement: Node, scope: Scope): Rows;
  /** Analyses the body of a `do` statement, and gives what it reads. */
  runBlock(body: string, scope: Scope): Uses;
  routine(routine: Routine, session: Session): Summary;
  /** A table's select policies, as a function of its row. */
  policies(relation: Relation, session: Session): Summary;
  /** What a table's truncate triggers write. */
  onTruncate(relation: Relation): Summary;
  /** The functions that may touch tables, and that are behind an operator, or behind a cast to or from a type. */
  operators(name: string): readonly Routine[];
  casts(type: Oid): readonly Routine[];
  builtIn(name: string): { readonly aggregate: boolean } | undefined;
}

/** What the code under analysis does, besides giving a result. */
export class Effects {
  /** Each with what must hold for it to run. */
  readonly writes: { readonly write: Write; readonly guard: readonly Formula[] }[] = [];
  /** The tables and views that it names, itself or through views and functions, but not through policies. */
  readonly named = new Set<Relation | Problem>();
  /** What holds wherever the statement at hand is reached. */
  guard: readonly Formula[] = [];
  /** See `Summary`. */
  switchesUser = false;
  /** How many queries have been analysed. */
  queries = 0;

  /** @param subject Such as `function public.search`. */
  constructor(readonly subject: string) {}

  write(write: Write): void {
    this.writes.push({ write, guard: this.guard });
  }

  readAnything(reason: string, help: string): Uses {
    const problem = { subject: this.subject, reason, help };
    this.named.add(problem);
    return new Set([new Scan(problem).rows]);
  }

  writeAnything(reason: string, help: string): void {
    this.write({ table: { subject: this.subject, reason, help }, where: new Map() });
  }
}

/** A function's parameters and variables. */
export interface Variables {
  /** The variable that a dotted name starts with, and the rest of the name. */
  find(name: readonly string[]): { readonly value: Value; readonly rest: readonly string[] } | undefined;
  /** `$1` and so on. */
  numbered(number: number): Value;
  /** Which of a column and a variable a name means if it fits both. With `error`, no working code has such a name. */
  readonly conflict: 'column' | 'variable' | 'error';
}

/** An item of a `from` clause, under its name. */
export interface Range {
  readonly name: string;
  readonly columns: readonly Field[];
  readonly open?: Uses;
  /** It is a function's result, so its name alone may mean its one column. */
  readonly scalar?: boolean;
}

/** A `from` clause, or a part of one. `columns` are those that `*` gives. */
export interface Joined extends Rows {
  readonly ranges: readonly Range[];
}

/** The kinds of function that a `select` list has been seen to call. */
export interface Calls {
  aggregate: boolean;
  window: boolean;
  /** The results of the calls that may return sets. */
  readonly sets: Value[];
}

/** What names mean at some point of a statement. */
export interface Scope {
  readonly database: Database;
  readonly session: Session;
  readonly effects: Effects;
  /** The path for the names in this text. */
  readonly path: SearchPath;
  readonly variables?: Variables;
  /** The `from` clauses in view, innermost first. */
  readonly levels: readonly Pick<Joined, 'ranges' | 'columns' | 'open'>[];
  /** The `with` queries and transition tables in view. Each call gives a new mention. */
  readonly tables: ReadonlyMap<string, () => Rows>;
  readonly calls?: Calls;
}

/** The scope at the start of a text. */
export function rootScope(
  { database, session, effects }: Pick<Scope, 'database' | 'session' | 'effects'>,
  path: SearchPath,
): Scope {
  return { database, session, effects, path, levels: [], tables: new Map() };
}

export function within(scope: Scope, level: Scope['levels'][number], calls?: Calls): Scope {
  return { ...scope, levels: [level, ...scope.levels], calls };
}

export function slotsIn({ ranges, columns }: Scope['levels'][number]): Set<Slot> {
  return new Set([columns, ...ranges.map((range) => range.columns)].flatMap(slotsOf));
}

/** The columns in view that `uses` holds. */
export function slotsInView(uses: Uses, scope: Scope): Slot[] {
  return scope.levels.flatMap((level) => [...slotsIn(level)].filter((slot) => uses.has(slot)));
}
