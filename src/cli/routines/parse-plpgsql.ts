// Parses a PL/pgSQL body. The parser has no catalogue, so it takes an enum for a row and `t%rowtype` for a scalar,
// and then refuses valid code. Each declared type is therefore replaced by `record` or `text` first.

import type { ScanToken } from 'libpg-query';
import { present } from '../../errors/invariant';
import type { Column, Oid, Routine } from '../catalog';
import { outputsOf } from '../sql/call';
import type { SearchPath } from '../sql/names';
import { identifier, nodeOf, quoteIdentifier } from '../sql/parser';
import type { Database, Scope } from '../sql/scope';
import { isPolymorphic } from '../sql/types';
import type { FunctionTree } from './plpgsql-tree';

/** A variable's type, as far as it is known. */
export interface VariableType {
  readonly isRow: boolean;
  /** It takes the fields of whatever row it is given. */
  readonly isRecord?: boolean;
  readonly kind?: string;
  /** Its name, if the parser must know it: `refcursor`, or `anyelement` for any polymorphic type. */
  readonly special?: string;
  readonly fields?: readonly Column[];
}

/** The kind of a `text[]` variable, whose items may be the names of tables to loop over. */
export const TEXT_ARRAY = 'other:text[]';

export interface Declaration {
  readonly name: string;
  readonly type: VariableType;
  /** It is declared in the outermost block, so it starts life before any statement has run. */
  readonly isOutermost: boolean;
}

export interface Program extends FunctionTree {
  readonly declarations: readonly Declaration[];
}

export function variableType(oid: Oid, { types }: Pick<Database, 'types'>): VariableType {
  const fields = types.fields(oid);
  const name = types.base(oid)?.name ?? '';
  if (fields || name === 'record') return { isRow: true, isRecord: !fields, fields };
  if (isPolymorphic(types.base(oid))) return { isRow: false, special: 'anyelement' };
  return { isRow: false, kind: types.kind(oid), special: name === 'refcursor' ? name : undefined };
}

const word = (token: ScanToken | undefined) => token?.text.toLowerCase() ?? '';

const ENDS_TYPE = [';', ':=', '=', 'default', 'collate', 'not'];

/** The tokens of each `name [constant] type` after a `declare`. Aliases and cursors are left out. */
function findDeclarations(tokens: readonly ScanToken[]) {
  const found: { name: string; type: ScanToken[]; isOutermost: boolean }[] = [];
  let isOutermost = true;
  let isDeclaring = false;
  for (let at = 0; at < tokens.length; at++) {
    const first = word(tokens[at]);
    if (first === 'declare' && !['.', 'as'].includes(word(tokens[at - 1]))) {
      isDeclaring = true;
    } else if (first === 'begin') {
      isDeclaring = isOutermost = false;
    } else if (isDeclaring) {
      const name = identifier(tokens[at]?.text ?? '');
      const start = at + (word(tokens[at + 1]) === 'constant' ? 2 : 1);
      while (at < tokens.length && !ENDS_TYPE.includes(word(tokens[at]))) at++;
      const type = tokens.slice(start, at);
      while (at < tokens.length && word(tokens[at]) !== ';') at++;
      if (type.length > 0 && !['alias', 'cursor', 'scroll', 'no'].includes(word(type[0]))) {
        found.push({ name, type, isOutermost });
      }
    }
  }
  return found;
}

function declaredType(
  tokens: readonly ScanToken[],
  earlier: ReadonlyMap<string, VariableType>,
  database: Database,
  path: SearchPath,
): VariableType {
  const { names, parser, types } = database;
  const last = word(tokens.at(-1));
  if (tokens.map(word).join('') === 'text[]') return { isRow: false, kind: TEXT_ARRAY };
  if (last === ']' || tokens.some((token) => word(token) === 'array'))
    return { isRow: false, kind: 'other:array' };

  if (word(tokens.at(-2)) === '%') {
    const name = tokens
      .slice(0, -2)
      .filter(({ text }) => text !== '.')
      .map(({ text }) => identifier(text));
    const table = last === 'rowtype' ? name : name.slice(0, -1);
    const [relation, ...others] = names.relations({ relname: table.at(-1), schemaname: table.at(-2) }, path);
    const columns = others.length === 0 ? relation?.columns : undefined;
    if (last === 'rowtype') return { isRow: true, fields: columns };
    const column = columns?.find((each) => each.name === name.at(-1));
    if (column) return variableType(column.type, database);
    return (name.length === 1 ? earlier.get(name[0] ?? '') : undefined) ?? { isRow: false };
  }

  const [cast] = parser.expressions(`null::${tokens.map(({ text }) => text).join(' ')}`);
  const candidates = types.named(nodeOf(cast, 'TypeCast')?.typeName ?? {}, path);
  const [first = { isRow: true }, ...others] = candidates.map(({ oid }) => variableType(oid, database));
  return others.length === 0 ? first : { isRow: first.isRow };
}

const standIn = ({ isRow, special }: VariableType) => special ?? (isRow ? 'record' : 'text');

const MODES: Record<string, string> = { o: 'out', t: 'out', b: 'inout' };

/** The start of a `create function` that declares the same names as the routine does. */
function header(routine: Routine | undefined, database: Database): string {
  if (!routine) return 'create function f() returns void';
  const typeOf = (oid: Oid) => standIn(variableType(oid, database));
  const parameters = routine.parameters.map(
    ({ name, type, mode }) => `${MODES[mode] ?? 'in'} ${name && quoteIdentifier(name)} ${typeOf(type)}`,
  );
  const signature = `${quoteIdentifier(routine.name)}(${parameters.join()})`;
  if (routine.kind === 'p') return `create procedure ${signature}`;

  const [output, ...others] = outputsOf(routine);
  let result = typeOf(output?.type ?? routine.returnType);
  if (others.length > 0) result = 'record';
  if (routine.isTrigger) result = 'trigger';
  if (database.types.base(routine.returnType)?.name === 'void') result = 'void';
  return `create function ${signature} returns ${routine.returnsSet ? 'setof ' : ''}${result}`;
}

/** @param routine Absent for a `do` block. */
export function parsePlpgsql(
  body: string,
  routine: Routine | undefined,
  database: Database,
  path: SearchPath,
): Program {
  const { parser } = database;
  const known = new Map(routine?.parameters.map(({ name, type }) => [name, variableType(type, database)]));
  const declarations: Declaration[] = [];
  const bytes = Buffer.from(body);
  let rewritten = '';
  let copied = 0;
  for (const { name, type: tokens, isOutermost } of findDeclarations(parser.tokens(body))) {
    const type = declaredType(tokens, known, database, path);
    known.set(name, type);
    declarations.push({ name, type, isOutermost });

    rewritten += `${bytes.toString('utf8', copied, tokens[0]?.start)} ${standIn(type).replace('anyelement', 'text')} `;
    copied = tokens.at(-1)?.end ?? copied;
  }
  rewritten += bytes.toString('utf8', copied);

  const text = `${header(routine, database)} language plpgsql as '${rewritten.replaceAll("'", "''")}'`;
  const tree = parser.plpgsql(text) as { plpgsql_funcs: { PLpgSQL_function: FunctionTree }[] };
  return { ...present(tree.plpgsql_funcs[0], 'a function').PLpgSQL_function, declarations };
}

const programs = new WeakMap<Routine, Map<string, Program>>();

/** A routine's body, parsed once for each search path. */
export function programOf(routine: Routine, { database, path }: Scope): Program {
  const key = JSON.stringify(path);
  const byPath = programs.get(routine) ?? new Map<string, Program>();
  const program = byPath.get(key) ?? parsePlpgsql(routine.source, routine, database, path);
  programs.set(routine, byPath.set(key, program));
  return program;
}
