// The tables that a query reads without showing their rows. In the browser, a change to one of those comes as a change
// to the view, function or table that reads it. A subscription and the server cache need them by name.

import { tableIn } from '../schema/lookup';
import { tablesBehind, tablesOf } from '../schema/readers';
import type { SchemaFile } from '../schema/types';
import { computedIn } from './plan';
import type { Plan } from './plan-node';

/** The tables behind the views and functions among `tables`, and behind the computed columns that a plan uses. */
export function sourceTables(
  schema: SchemaFile | undefined,
  tables: ReadonlySet<string>,
  plan?: Plan,
): string[] {
  const computed = plan?.nodes.flatMap(computedIn) ?? [];
  return [
    ...[...tables].flatMap((table) => tablesBehind(schema, table)),
    ...computed.flatMap(({ dependencies = [] }) => tablesOf(dependencies.filter((read) => !read.own))),
  ];
}

/** The tables that the select policies of `tables` read, besides the row that each one tests. */
export function policyTables(schema: SchemaFile | undefined, tables: ReadonlySet<string>): string[] {
  return [...tables].flatMap((table) =>
    tablesOf(tableIn(schema, table)?.policy?.filter((read) => !read.own)),
  );
}
