// Code that is known to touch none of an app's tables.

import type { Routine } from '../catalog';
import type { Names } from '../sql/names';

/** Their compiled functions are not all immutable, but touch no table. */
const TABLE_FREE_EXTENSIONS = new Set([
  'autoinc',
  'btree_gin',
  'btree_gist',
  'citext',
  'cube',
  'earthdistance',
  'fuzzystrmatch',
  'hstore',
  'http',
  'insert_username',
  'intarray',
  'isn',
  'lo',
  'ltree',
  'moddatetime',
  'pg_hashids',
  'pg_jsonschema',
  'pg_trgm',
  'pg_uuidv7',
  'pgcrypto',
  'pgroonga',
  'pgsodium',
  'postgis',
  'rum',
  'supabase_vault',
  'tcn',
  'unaccent',
  'uuid-ossp',
  'vector',
]);

/** Functions that only queue work in their own schema's tables. The work is done later, by someone else. */
const QUEUES =
  /^(net\.http_\w+|supabase_functions\.http_request|realtime\.(send|broadcast_changes)|pgmq\.send\w*|cron\.(un)?schedule\w*)$/;

export const hasReadableBody = ({ language, kind }: Routine): boolean =>
  kind === 'a' || language === 'sql' || language === 'plpgsql';

export function isHarmless(routine: Routine, names: Names): boolean {
  const { schema, name, volatility, extension } = routine;
  if (QUEUES.test(`${schema}.${name}`)) return !names.isDescribed(routine);
  if (hasReadableBody(routine)) return false;
  return volatility === 'i' || schema === 'pg_catalog' || TABLE_FREE_EXTENSIONS.has(extension ?? '');
}

/** Compiled triggers that come with Postgres, by symbol. They set only the column that their first argument names. */
const SET_FIRST_ARGUMENT = [
  'moddatetime',
  'insert_username',
  'tsvector_update_trigger_byid',
  'tsvector_update_trigger_bycolumn',
];

/** The columns that a harmless trigger function sets. `undefined` for any. */
export function setByHarmless(routine: Routine, args: readonly string[]): readonly string[] | undefined {
  const { source, schema } = routine;
  if (SET_FIRST_ARGUMENT.includes(source)) return args.slice(0, 1);
  if (source === 'autoinc') return args;
  const setsNone =
    ['suppress_redundant_updates_trigger', 'lo_manage'].includes(source) || schema === 'supabase_functions';
  return setsNone ? [] : undefined;
}
