// Guesses why a query was wrong, from how its wrong rows relate to the changes that came before.

import type { AuditCause } from '../../engine/decision';
import type { Change } from '../../maintain/change';
import { stepName } from '../../maintain/effects/facts';
import { readsAsKey } from '../../maintain/naming';
import type { Plan } from '../../maintain/plan-node';
import { columnValuesOf, identifies, merge, sameKey, type Row } from '../../maintain/row';
import { FORMAT } from '../../schema/format';
import { bareName, functionIn, ownValue, tableIn } from '../../schema/lookup';
import type { SchemaFile } from '../../schema/types';

export interface Evidence {
  readonly schema: SchemaFile | undefined;
  readonly plan: Plan | undefined;
  /** The rows that differed. */
  readonly rows: readonly Row[];
  /** The changes since the last check. */
  readonly changes: readonly Change[];
  /** The query has been wrong before, after a change to the same table. */
  readonly isRepeat: boolean;
}

/** Whether the query reads a table, a function or a column that the file lacks. */
function showsMigration({ schema, plan, rows }: Evidence): boolean {
  if (!schema || !plan) return false;
  if (plan.call) return !functionIn(schema, plan.call);
  const { info } = plan.root;
  const isListed = (name: string) => ownValue(info?.columns, name) || ownValue(info?.computed, name);
  return !info || rows.some((row) => !Object.keys(columnValuesOf(row)).every(isListed));
}

/** Whether a column of `holder` is, or is named like, a foreign key to `table`. */
function refersTo(schema: SchemaFile | undefined, holder: string, column: string, table: string): boolean {
  const info = tableIn(schema, holder);
  if (info) return info.foreignKeys.some((key) => key.table === table && key.columns.includes(column));
  return column !== 'id' && readsAsKey(column, [bareName(table)]);
}

/** Whether a wrong row is the changed row, one that it refers to, or one that refers to it. */
function isRelated({ schema, plan }: Evidence, row: Row, change: Change): boolean {
  const table = plan?.root.table ?? '';
  const changed = merge(change.before, change.after, change.key);
  const holds = (holder: string, values: Row, target: string, id: unknown) =>
    identifies(id) &&
    Object.keys(values).some((name) => sameKey(values[name], id) && refersTo(schema, holder, name, target));
  const keys = Object.keys(change.key);
  const isSameRow =
    table === change.table && keys.length > 0 && keys.every((name) => sameKey(row[name], changed[name]));
  return (
    isSameRow || holds(change.table, changed, table, row.id) || holds(table, row, change.table, changed.id)
  );
}

/** The likely cause of a miss, and the change to blame. */
export function causeOf(evidence: Evidence): { cause: AuditCause; change: Change | undefined } {
  const { schema, rows, changes, isRepeat } = evidence;
  const related = changes.filter((change) => rows.some((row) => isRelated(evidence, row, change))).at(-1);
  const change = related ?? changes.at(-1);
  if (showsMigration(evidence)) return { cause: 'schema-file', change };
  if (!related && !isRepeat) return { cause: 'other-write', change };
  // A current file shows every trigger and policy.
  return { cause: schema?.format === FORMAT ? 'schema-file' : 'trigger', change };
}

const ADVICE: Record<AuditCause, string> = {
  trigger:
    "A trigger or a policy may link them. Run `npx supafresh schema`, and pass the file as the provider's `schema`.",
  'schema-file': 'The schema file may be out of date. Run `npx supafresh schema` again.',
  'other-write':
    "Someone else's write may be the cause, or one that the cache was not told of. See `live` and `followWrites()`.",
};

export function messageFor(
  cause: AuditCause,
  plan: Plan | undefined,
  change: Change,
  schema: SchemaFile | undefined,
): string {
  const query = plan ? `A query on ${stepName(plan.call ?? plan.root.table)}` : 'A GraphQL query';
  // The link between two rows doesn't always show, as after a write that returns nothing.
  const mayBeTrigger = cause === 'other-write' && schema?.format !== FORMAT;
  const advice = mayBeTrigger ? `${ADVICE.trigger} ${ADVICE[cause]}` : ADVICE[cause];
  return `${query} was wrong after a change to ${stepName(change.table)}. ${advice}`;
}
