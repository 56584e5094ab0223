// Any statement that a function may hold.

import type { Node, RangeVar, TruncateStmt } from 'libpg-query';
import { closure } from '../collections';
import { apply } from './call';
import { evaluate, usesWithin } from './expression';
import { insert, merge, remove, update } from './modify';
import { namesOf, nodeOf, nodesOf } from './parser';
import { Unreadable } from './problem';
import { allUses, ONE_ROW, plainRows, unknownRows, type Rows } from './rows';
import type { Scope } from './scope';
import { select } from './select';
import { definitionRows } from './table';
import { NO_USES } from './value';

/** Statements that change no table's rows, and no one's view of them. */
const HARMLESS = new Set([
  'AlterSeqStmt',
  'CheckPointStmt',
  'ClosePortalStmt',
  'CommentStmt',
  'ConstraintsSetStmt',
  'CreateSeqStmt',
  'DiscardStmt',
  'FetchStmt',
  'IndexStmt',
  'ListenStmt',
  'LockStmt',
  'NotifyStmt',
  'ReindexStmt',
  'TransactionStmt',
  'UnlistenStmt',
  'VacuumStmt',
  'VariableSetStmt',
  'VariableShowStmt',
]);

/** Views and `with` queries are analysed at each mention, so that nesting them can multiply the work. */
const MAX_QUERIES = 20_000;

export function run(node: Node, scope: Scope): Rows {
  const { database, effects, path } = scope;
  if (++effects.queries > MAX_QUERIES) {
    throw new Unreadable('it nests too many views and `with` queries', 'Move a part of it into a function.');
  }
  if ('SelectStmt' in node) return select(node.SelectStmt, scope);
  if ('InsertStmt' in node) return insert(node.InsertStmt, scope);
  if ('UpdateStmt' in node) return update(node.UpdateStmt, scope);
  if ('DeleteStmt' in node) return remove(node.DeleteStmt, scope);
  if ('MergeStmt' in node) return merge(node.MergeStmt, scope);
  if ('TruncateStmt' in node) return truncate(node.TruncateStmt, scope);
  if ('ReturnStmt' in node) {
    return plainRows([{ name: '', value: evaluate(node.ReturnStmt.returnval, scope) }], NO_USES);
  }
  if ('CallStmt' in node) return unknownRows(usesWithin({ FuncCall: node.CallStmt.funccall }, scope));
  if ('RefreshMatViewStmt' in node) {
    for (const view of database.names.relations(node.RefreshMatViewStmt.relation ?? {}, path)) {
      effects.named.add(view);
      effects.write({ table: view, where: new Map() });
      // Its query may call a function that writes.
      definitionRows(view, scope);
    }
    return ONE_ROW;
  }
  if ('DoStmt' in node) {
    const options = new Map(
      nodesOf(node.DoStmt.args, 'DefElem').map(({ defname, arg }) => [defname, nodeOf(arg, 'String')?.sval]),
    );
    if ((options.get('language') ?? 'plpgsql') === 'plpgsql') {
      return unknownRows(database.runBlock(options.get('as') ?? '', scope));
    }
  }

  const created = nodeOf(node, 'CreateTableAsStmt');
  const wrapped = nodeOf(node, 'ExplainStmt') ?? nodeOf(node, 'DeclareCursorStmt');
  const query = wrapped?.query ?? (isTemporary(created?.into?.rel) ? created?.query : undefined);
  if (query) return unknownRows(allUses(run(query, scope)));

  const [tag = ''] = Object.keys(node);
  if (HARMLESS.has(tag) || pausesTriggers(node, scope) || touchesOnlyTemporaryTables(node, scope))
    return ONE_ROW;
  const problem = [
    `it runs a statement whose effect on rows can't be told (${tag.replace(/Stmt$/, '')})`,
    'Move that statement to a migration, or to a function that the app does not call.',
  ] as const;
  effects.writeAnything(...problem);
  return unknownRows(effects.readAnything(...problem));
}

const isTemporary = (table: RangeVar | undefined) =>
  table?.relpersistence === 't' || table?.schemaname === 'pg_temp';

/** `alter table … disable trigger` and its undoing. The file lists such triggers as if they always fired. */
function pausesTriggers(node: Node, { database, path }: Scope): boolean {
  const { relation, cmds } = nodeOf(node, 'AlterTableStmt') ?? {};
  if (!relation) return false;
  const tables = database.names.relations(relation, path).flatMap(database.names.descendants);
  return (
    nodesOf(cmds, 'AlterTableCmd').every(({ subtype = '' }) => /^AT_(En|Dis)ableTrig/.test(subtype)) &&
    tables.every(({ triggers }) => triggers.every(({ enabled }) => enabled !== 'D' && enabled !== 'R'))
  );
}

function touchesOnlyTemporaryTables(node: Node, { database, path }: Scope): boolean {
  const isUnlisted = (table: RangeVar) => database.names.relations(table, path).length === 0;
  if ('CreateStmt' in node) return isTemporary(node.CreateStmt.relation);
  if ('AlterTableStmt' in node) return isUnlisted(node.AlterTableStmt.relation ?? {});
  if (!('DropStmt' in node) || node.DropStmt.removeType !== 'OBJECT_TABLE') return false;
  return nodesOf(node.DropStmt.objects, 'List')
    .map(({ items }) => namesOf(items))
    .every((name) => isUnlisted({ relname: name.at(-1), schemaname: name.at(-2) }));
}

function truncate({ relations, behavior }: TruncateStmt, scope: Scope): Rows {
  const { database, effects, path } = scope;
  const { names } = database;
  const named = nodesOf(relations, 'RangeVar').flatMap((name) => names.relations(name, path));
  const emptied = closure(named, (table) =>
    behavior === 'DROP_CASCADE'
      ? names.relatives(table).flatMap((each) => names.referencesTo(each).map(({ holder }) => holder))
      : [],
  );
  for (const table of named) effects.named.add(table);
  for (const table of emptied) {
    effects.write({ table, where: new Map() });
    // The file has no truncate triggers, so what they write counts as this statement's.
    for (const each of names.descendants(table)) apply(database.onTruncate(each), [], scope);
  }
  return ONE_ROW;
}
