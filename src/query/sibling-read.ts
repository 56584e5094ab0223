import { addParams, type Param } from './params';
import type { Request } from './request';

/** The headers that shape one query's reply, or name its schema. */
const OWN_HEADER = /^(accept|prefer|range|content-type|(accept|content)-profile)$/;

/**
 * A plain read of a table, made as another query was made: by its client, and with its custom headers.
 *
 * @param table As `schema.table`.
 */
export function siblingRead(
  query: Request,
  table: string,
  params: readonly Param[],
  method = 'GET',
): Request {
  const dot = table.indexOf('.');
  const [schema, name] = [table.slice(0, dot), table.slice(dot + 1)];
  const lastSegments = query.table.startsWith('rpc/') ? 2 : 1;
  const base = query.path.split('/').slice(0, -lastSegments).join('/');
  const builder = Object.assign(Object.create(Object.getPrototypeOf(query.builder)), query.builder, {
    method,
    schema: schema === query.schema ? query.builder.schema : schema,
    signal: undefined,
    isMaybeSingle: false,
    shouldStripNulls: false,
  });
  return {
    builder,
    path: `${base}/${encodeURIComponent(name)}`,
    search: addParams('', params),
    schema,
    table: name,
    method,
    headers: Object.fromEntries(Object.entries(query.headers).filter(([header]) => !OWN_HEADER.test(header))),
    body: undefined,
    maybeSingle: false,
    stripNulls: false,
    retry: false,
  };
}
