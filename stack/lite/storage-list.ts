import type { Row, Sql } from '../database';

/** The body of a `list` request. */
export interface ListOptions {
  readonly prefix?: string;
  readonly search?: string;
  readonly limit?: number;
  readonly offset?: number;
  readonly sortBy?: { readonly column?: string; readonly order?: string };
}

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1500;
const TIME_COLUMNS = ['updated_at', 'created_at', 'last_accessed_at'];

/**
 * Lists one level of a bucket as Storage does. The prefix and the search match the start of a name in any
 * case, and a folder is an entry with only a name. Sorting by name compares lower-cased bytes, with folders
 * among the files; sorting by a time puts folders first.
 */
export function listObjects(sql: Sql, bucket: string, options: ListOptions): Promise<Row[]> {
  const folder = options.prefix ? options.prefix.replace(/\/?$/, '/') : '';
  const direction = options.sortBy?.order?.toLowerCase() === 'desc' ? 'desc' : 'asc';
  const time = TIME_COLUMNS.find((column) => column === options.sortBy?.column);
  const byName = `lower(entry) collate "C" ${direction}, entry`;

  return sql(
    `with matches as (
       select *, substr(name, length($2::text) + 1, length($3::text)) ||
                 substring(substr(name, length($2 || $3) + 1) from '^[^/]*/?') as entry,
              strpos(substr(name, length($2 || $3) + 1), '/') > 0 as nested
       from storage.objects
       where bucket_id = $1 and starts_with(lower(name), lower($2::text || $3::text))
     ), entries as (
       select entry, id, updated_at, created_at, last_accessed_at, metadata from matches where not nested
       union all
       select min(entry), null, null, null, null, null from matches where nested group by lower(entry)
     )
     select rtrim(entry, '/') as name, id, updated_at, created_at, last_accessed_at, metadata
     from entries
     order by ${time ? `id is not null, ${time} ${direction}, ${byName}` : byName}
     limit $4 offset $5`,
    [
      bucket,
      folder,
      options.search ?? '',
      Math.min(options.limit || DEFAULT_LIMIT, MAX_LIMIT),
      options.offset ?? 0,
    ],
  );
}
