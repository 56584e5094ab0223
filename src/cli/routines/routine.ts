// Summarises a function, a procedure or an aggregate.

import type { Node } from 'libpg-query';
import { qualified, type Routine } from '../catalog';
import { callBlindly, inputsOf } from '../sql/call';
import { usesWithin } from '../sql/expression';
import { resultColumns } from '../sql/from';
import { PRINTED, type SearchPath } from '../sql/names';
import { identifier, nodeOf } from '../sql/parser';
import { Unreadable } from '../sql/problem';
import { readsOf, type Subject } from '../sql/reads';
import { allUses, rowUses, type Rows } from '../sql/rows';
import { Effects, rootScope, type Database, type Scope, type Session, type Variables } from '../sql/scope';
import { concatenate } from '../sql/select';
import { argumentPort, forAnyUser, resultPort, simplifyWrites, type Summary } from '../sql/summary';
import { isRelation, rowValue, Slot, union, UNKNOWN, type Port, type Uses, type Value } from '../sql/value';
import type { Input } from './frame';
import { hasReadableBody } from './harmless';
import { programOf, variableType } from './parse-plpgsql';
import { runPlpgsql } from './plpgsql';

export const subjectOf = (routine: Routine): string => `function ${qualified(routine)}`;

const SETS_CLAIMS = /\bset(_config\s*\(|\s+local|\s+session)?\s*['"]?request\.jwt/i;

/** Schemas that `$user` in a search path may mean. */
const API_ROLES = ['anon', 'authenticated', 'service_role'];

/** The path that a function sets for itself, if it does. */
function ownPath(routine: Routine, { names: { catalog } }: Database): SearchPath | undefined {
  if (/search_path/i.test(routine.source)) return { besides: catalog.schemas };
  const setting = routine.settings
    .find((each) => each.startsWith('search_path='))
    ?.slice('search_path='.length);
  if (setting === undefined) return undefined;
  const schemas = (setting.match(/"(?:[^"]|"")*"|[^\s,]+/g) ?? []).map(identifier);
  const roles = [
    ...API_ROLES,
    ...[...catalog.owners.values()].filter(({ oid }) => oid === routine.definer).map(({ name }) => name),
  ];
  const hasUserSchema = schemas.includes('$user') && roles.some((role) => catalog.schemas.includes(role));
  return hasUserSchema ? { besides: schemas } : { schemas };
}

/** The session within a function. */
export function sessionIn(routine: Routine, outer: Session, database: Database): Session {
  const user = routine.definer ?? outer.user;
  return { user, reader: user, path: ownPath(routine, database) ?? outer.path };
}

export function scopeIn(routine: Routine, session: Session, database: Database): Scope {
  const effects = new Effects(subjectOf(routine));
  return rootScope({ database, session, effects }, session.path ?? { besides: [routine.schema] });
}

export function refuseUnreadable(routine: Routine): void {
  if (hasReadableBody(routine)) return;
  throw new Unreadable(
    `it is written in ${routine.language === 'internal' ? 'c' : routine.language}`,
    'Write it in SQL or PL/pgSQL, or declare it `immutable` if it touches no table.',
  );
}

/** The value of an input, from which its uses can be traced. */
function inputValue(port: Port, kind: string | undefined): Value {
  return { uses: new Set([new Slot({ argument: port })]), kind, oneOf: [port] };
}

function inputsFor(routine: Routine, database: Database): Input[] {
  const inputs = inputsOf(routine);
  return routine.parameters.map((parameter, at) => {
    const position = inputs.indexOf(parameter);
    const type = variableType(parameter.type, database);
    const fields = type.fields?.map(
      (column) =>
        [
          column.name,
          inputValue(argumentPort(position, column.name), database.types.columnKind(column)),
        ] as const,
    );
    const isGiven = position >= 0 && parameter.mode !== 'o';
    const value = fields ? rowValue(fields) : inputValue(argumentPort(position), type.kind);
    return { name: parameter.name || `$${at + 1}`, type, value: isGiven ? value : UNKNOWN };
  });
}

/** The parameters of a function in SQL, which numbers only its inputs. */
function sqlVariables(routine: Routine, all: readonly Input[]): Variables {
  const inputs = all.filter((_, at) => 'ibv'.includes(routine.parameters[at]?.mode ?? ''));
  const named = (name: string | undefined) => inputs.find((input) => input.name === name)?.value;
  return {
    conflict: 'column',
    numbered: (number) => inputs[number - 1]?.value ?? UNKNOWN,
    find([first, ...rest]) {
      const qualifiedValue = first === routine.name ? named(rest[0]) : undefined;
      if (qualifiedValue) return { value: qualifiedValue, rest: rest.slice(1) };
      const value = named(first);
      return value && { value, rest };
    },
  };
}

function sqlStatements({ atomic, source }: Routine, { parser }: Database): Node[] {
  if (!atomic) return parser.statements(source);
  const statement = parser.statement(`create function f() returns void language sql ${source}`);
  const flatten = (node: Node | undefined): Node[] => {
    if (!node || Object.keys(node).length === 0) return [];
    return 'List' in node ? (node.List.items ?? []).flatMap(flatten) : [node];
  };
  return flatten(nodeOf(statement, 'CreateFunctionStmt')?.sql_body);
}

/** What a body reads: the rows that it returns, if they come from queries, and all the rest. */
interface Body {
  readonly result?: Rows;
  readonly uses: Uses;
}

function runSql(routine: Routine, inputs: readonly Input[], outer: Scope): Body {
  const scope = {
    ...outer,
    path: routine.atomic ? PRINTED : outer.path,
    variables: sqlVariables(routine, inputs),
  };
  const results = sqlStatements(routine, scope.database).map((statement) =>
    scope.database.run(statement, scope),
  );
  return { result: results.pop(), uses: union(results.map(allUses)) };
}

function asSubject(routine: Routine, { result, uses }: Body, scope: Scope): Subject {
  const columns = resultColumns(routine, scope);
  if (!result || result.open || columns?.length !== result.columns.length) {
    return { rows: union([uses, result && allUses(result)]) };
  }
  // A function that returns one row returns the first of its query's, and PL/pgSQL can tell whether a query had any.
  const isNarrowable = routine.returnsSet && routine.language === 'sql';
  const ports = result.columns.flatMap(({ value: { slot, kind, padded } }, at) =>
    slot && !padded && isNarrowable && kind === columns[at]?.kind ? [[slot, resultPort(at)] as const] : [],
  );
  const subject = { ports: new Map(ports), neverNull: true };
  // PostgREST gives a lone column's values without its name, and a lone column may hold a whole row.
  if (columns.length === 1) return { ...subject, rows: union([uses, allUses(result)]) };
  const outputs = result.columns.map(({ value }, at) => ({
    name: columns[at]?.name || `column${at + 1}`,
    uses: value.uses,
  }));
  return { ...subject, rows: union([uses, rowUses(result)]), outputs };
}

/** @param session The session within the function. */
export function summarise(routine: Routine, session: Session, database: Database): Summary {
  refuseUnreadable(routine);
  const scope = scopeIn(routine, session, database);
  const { effects } = scope;
  const inputs = inputsFor(routine, database);

  let body: Body;
  if (routine.kind === 'a') {
    const parts = routine.parts.flatMap((oid) => database.names.catalog.routines.get(oid) ?? []);
    body = { uses: callBlindly(parts, scope) };
  } else if (routine.language === 'sql') {
    body = runSql(routine, inputs, scope);
  } else {
    const { uses, queries } = runPlpgsql(programOf(routine, scope), routine, inputs, scope);
    const [first] = queries;
    const fit = queries.every(({ columns, open }) => !open && columns.length === first?.columns.length);
    body =
      first && fit
        ? { uses, result: concatenate(queries) }
        : { uses: union([uses, ...queries.map(allUses)]) };
  }

  const defaults = routine.defaults === null ? [] : database.parser.expressions(routine.defaults);
  const typeOids = [...routine.parameters.map(({ type }) => type), routine.returnType];
  const casts = typeOids
    .filter((oid) => database.types.base(oid)?.schema !== 'pg_catalog')
    .flatMap(database.casts);
  effects.guard = [];
  const uses = union([
    body.uses,
    usesWithin(defaults, { ...scope, path: PRINTED }),
    callBlindly(casts, scope),
  ]);

  const subject = asSubject(routine, { ...body, uses }, scope);
  const used = union([subject.rows, ...(subject.outputs ?? []).map((output) => output.uses)]);
  const reads = readsOf(subject, database);
  const isKnown = reads.every(({ table }) => isRelation(table));
  // An `inout` parameter is returned though no statement names it.
  const returnsInputs = routine.parameters.some(({ mode }) => mode === 'b');
  const switchesUser =
    effects.switchesUser ||
    SETS_CLAIMS.test([routine.source, ...routine.settings.map((each) => `set ${each}`)].join());
  return {
    reads: switchesUser ? reads.map(forAnyUser) : reads,
    switchesUser,
    writes: simplifyWrites(effects.writes.map(({ write }) => write)),
    fields: isKnown && !returnsInputs ? [...used].flatMap(({ origin }) => origin.argument ?? []) : undefined,
    named: [...effects.named],
  };
}
