import type { ChangeApplier } from '../../engine/applying/applier';
import { cachedRows } from '../../engine/indexing/cached-rows';
import { inputError } from '../../errors/error';
import { pick, type Row } from '../../maintain/row';
import type { Request } from '../../query/request';
import { textField } from '../../query/scanner';
import { ownValue, tableIn } from '../../schema/lookup';
import { checkKeys, copyAsJson, requireKeys, toRows } from '../input';
import type { AnyWriteOptions } from '../options';
import { temporaryIdsOf } from '../temporary-ids';
import type { WriteKind } from '../types';
import { withVersions } from './version';
import { findsByKey, type Verb, type Write } from './write';

/** A write as a hook or an option factory declares it. */
export interface Declaration {
  /** What `from()` returned. */
  readonly from: unknown;
  readonly kind: WriteKind;
  readonly keys: readonly string[];
  readonly select?: string | null;
  readonly options?: AnyWriteOptions;
}

/** Checks a call's input, and copies all that the write needs. It throws before anything is shown or sent. */
export function prepare(
  applier: ChangeApplier,
  declaration: Declaration,
  target: Request,
  input: unknown,
): Write {
  const { kind, keys, select, options = {} } = declaration;
  const { schema, table: name } = target;
  const verb = kind.replace('Many', '') as Verb;
  const isSingle = kind === 'update' || kind === 'delete';
  if (target.method)
    throw inputError(`Pass db.from('${name}') itself to a mutation, with nothing chained to it.`);
  if (isSingle && Array.isArray(input))
    throw inputError(`This ${verb} takes one row. For a list, use its "many" form.`);
  checkKeys(name, keys, !findsByKey({ verb }));

  const given = toRows(name, input);
  if (findsByKey({ verb })) requireKeys(name, given, keys);
  // A delete's input may be a whole row, of which only the key counts.
  const rows = verb === 'delete' ? given.map((row) => pick(row, keys)) : given;
  const table = `${schema}.${name}`;
  const needsIds = options.optimistic && !findsByKey({ verb });
  const write = withVersions(applier, {
    schema,
    name,
    table,
    verb,
    isSingle,
    keys: [...keys],
    // supabase-js drops white space outside quotes too.
    select: select?.replace(/("[^"]*")|\s/g, '$1') || undefined,
    rows,
    options: copyOptions(options),
    temporaryKeys: [],
  });
  return needsIds ? { ...write, temporaryKeys: makeTemporaryKeys(applier, table, keys, rows) } : write;
}

/** The options that are the write's own. The rest, callbacks among them, are the host's. */
function copyOptions(options: AnyWriteOptions): AnyWriteOptions {
  const { optimistic, disableAutoQuery, revalidateTables, revalidateRelations } = options;
  const { count, defaultToNull, onConflict, ignoreDuplicates, stripPrimaryKeys, version } = options;
  const forCache = { optimistic, disableAutoQuery, revalidateTables, revalidateRelations };
  const forRequest = { count, defaultToNull, onConflict, ignoreDuplicates, stripPrimaryKeys, version };
  return copyAsJson({ ...forCache, ...forRequest }, "A write's options");
}

/** Whether a key column holds numbers, going by the schema file or by a cached row. With neither, most do. */
function holdsNumbers(applier: ChangeApplier, table: string, column: string): boolean {
  const type = ownValue(tableIn(applier.engine.settings.schema, table)?.columns, column)?.type;
  if (type) return /^(int|numeric)/.test(type);
  for (const row of cachedRows(applier.index, table)) {
    if (row[column] != null) return typeof row[column] !== 'string';
    const text = row[textField(column).id];
    if (text != null) return !Number.isNaN(Number(text));
  }
  return true;
}

function makeTemporaryKeys(
  applier: ChangeApplier,
  table: string,
  keys: readonly string[],
  rows: readonly Row[],
): Row[] {
  const lacking = keys.filter((column) => rows.some((row) => ownValue(row, column) == null));
  if (!lacking.length) return [];
  const numeric = lacking.filter((column) => holdsNumbers(applier, table, column));
  const temporaryIds = temporaryIdsOf(applier.engine);
  temporaryIds.prune();
  return rows.map((row) =>
    Object.fromEntries(
      lacking
        .filter((column) => ownValue(row, column) == null)
        .map((column) => [column, temporaryIds.create(table, column, numeric.includes(column)).id]),
    ),
  );
}
