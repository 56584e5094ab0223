// Which tables a query with `live: true` subscribes to.

import type { Engine } from '../engine/engine';
import { queryInfoOf } from '../engine/indexing/query-info';
import type { Source } from '../engine/reading/source';
import type { Plan } from '../maintain/plan-node';
import { policyTables, sourceTables } from '../maintain/sources';
import { decodeParts } from '../query/decode';
import { ANY_TABLE, tableIn } from '../schema/lookup';
import type { SchemaFile } from '../schema/types';
import type { Target } from './table-connection';

export interface LiveTarget {
  readonly target: Target;
  /** The name may well not be a published table, so the server's refusal is no error. */
  readonly optional: boolean;
}

/** A target's table, as `schema.table`. */
export const tableOf = ({ schema, table }: Target): string => `${schema}.${table}`;

/**
 * The tables that must be published for a query to count as live. One that only a policy reads, or that is in a schema
 * which the file doesn't describe, is followed if it can be.
 */
function neededTables(schema: SchemaFile, named: ReadonlySet<string>, plan: Plan | undefined): Set<string> {
  const sources = sourceTables(schema, named, plan).filter((table) => tableIn(schema, table));
  const readByPolicies = policyTables(schema, new Set([...named, ...sources]));
  const drivingTables = [...named].flatMap((table) => tableIn(schema, table)?.source?.table ?? []);
  return new Set([...named, ...drivingTables, ...sources.filter((table) => !readByPolicies.includes(table))]);
}

/** The tables whose changes can alter a source's value. */
export function targetsOf({ settings }: Engine, source: Source): LiveTarget[] {
  const { key, dependsOn = [], shape } = source;
  const guessed = source.candidates?.flat() ?? [];
  const appNamesTables =
    !settings.schema && dependsOn.some((id) => id !== ANY_TABLE && !guessed.includes(id));
  const { plan, tables: named } = queryInfoOf({ key, dependsOn, shape }, settings);
  const tables = new Set([...named, ...sourceTables(settings.schema, named, plan)]);
  const needed = settings.schema ? neededTables(settings.schema, named, plan) : tables;
  const nodes = plan?.nodes ?? [];
  const querySchema = plan ? decodeParts(key).schema : 'public';

  return [...new Set([...tables, ...policyTables(settings.schema, named)])].flatMap((id) => {
    if (id === ANY_TABLE) return { target: { schema: querySchema, table: '*' }, optional: false };
    const dot = id.indexOf('.');
    const target = { schema: id.slice(0, dot), table: id.slice(dot + 1) };
    const info = tableIn(settings.schema, id);
    if (dot < 0 || target.table.startsWith('rpc/') || (info && info.kind !== 'table')) return [];
    if (!needed.has(id)) return { target, optional: true };
    if (dependsOn.includes(id)) return { target, optional: appNamesTables && guessed.includes(id) };

    const nodesOfTable = nodes.filter((node) => node.table === id);
    // An embed such as `author_id(name)` may name a column, not a table. Such a query also depends on `*`, which
    // covers whichever table is meant.
    if (nodesOfTable.length && nodesOfTable.every((node) => node.isTableGuessed)) return [];
    const mayBeView = !info && id === plan?.root.table && dependsOn.length > 0;
    const isReadThroughAnother =
      !nodesOfTable.length &&
      nodes.some((node) => node.info?.kind === 'table' && node.info.reads?.includes(id));
    return { target, optional: mayBeView || isReadThroughAnother };
  });
}
