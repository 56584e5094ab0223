// A plain write is one that an app makes with supabase-js itself. This reads what a request asks for.

import { operationOf } from '../graphql/operation';
import { planOf } from '../maintain/plan';
import type { PlanNode } from '../maintain/plan-node';
import { columnsIn, type Row } from '../maintain/row';
import { cut, dropParams, readParams } from '../query/params';
import { parseQuery } from '../query/parse-query';
import { decodeName, toRequest, type Request } from '../query/request';
import { cleanPath } from '../storage/path';
import type { Outgoing } from './tap';
import { isRecord, type Operation, type WireFile } from './wire';

export interface TableWrite {
  readonly kind: 'table';
  readonly request: Request;
  /** `schema.table`. */
  readonly table: string;
  readonly op: Operation;
  /** The rows of the body. An update has one, and a delete none. */
  readonly rows: readonly Row[];
  /** The columns that it sets. One that is `undefined` in an array's rows is not in the body, but is set all the same. */
  readonly columns: readonly string[];
}

export interface FunctionCall {
  readonly kind: 'call';
  readonly request: Request;
  /** `schema.name`. */
  readonly name: string;
  readonly args: Row;
}

export interface GraphQLMutation {
  readonly kind: 'mutation';
  /** The names of its root fields. Absent if the document can't be read. */
  readonly fields?: readonly string[];
}

export interface StorageWrite {
  readonly kind: 'storage';
  readonly files: readonly WireFile[];
}

export type PlainWrite = TableWrite | FunctionCall | GraphQLMutation | StorageWrite;

/** The function that answers GraphQL, which `rpc()` can call too. */
const GRAPHQL_FUNCTION = 'graphql_public.graphql';

export function parseJson(text: unknown): unknown {
  try {
    return typeof text === 'string' ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

const membersOf = (value: unknown): Row => (isRecord(value) ? value : {});

function fieldsOf(body: Row, kind: 'query' | 'mutation'): string[] | undefined {
  const name = typeof body.operationName === 'string' ? body.operationName : undefined;
  try {
    return operationOf(body.query, kind, name).fields.map((field) => field.name);
  } catch {
    return undefined;
  }
}

function mutationOf(body: Row): GraphQLMutation | undefined {
  const isQuery = !/\bmutation\b/.test(String(body.query)) || !!fieldsOf(body, 'query');
  return isQuery ? undefined : { kind: 'mutation', fields: fieldsOf(body, 'mutation') };
}

function operationFor({ method, headers }: Request): Operation {
  if (method === 'PATCH') return 'update';
  if (method === 'DELETE') return 'delete';
  return headers.prefer?.includes('resolution=') ? 'upsert' : 'insert';
}

/** The names in a parameter such as `columns="id","title"`, if a request has it. */
export function namesIn({ search }: Request, param: string): string[] | undefined {
  const [, list] = readParams(search).find(([name]) => name === param) ?? [];
  return list?.match(/\s*"[^"]*"\s*|[^,]+/g)?.map((name) => name.trim().replace(/^"(.*)"$/s, '$1'));
}

function restWriteOf({ url, method, headers, body: text }: Outgoing): PlainWrite | undefined {
  const body = parseJson(text);
  const sent = toRequest({ url, method, headers, body });
  const request = { ...sent, schema: sent.headers['content-profile'] ?? sent.schema };
  const { schema, table } = request;
  if (!table.startsWith('rpc/')) {
    const rows = [body].flat().filter(isRecord);
    const columns = [...new Set([...columnsIn(rows), ...(namesIn(request, 'columns') ?? [])])];
    return { kind: 'table', request, table: `${schema}.${table}`, op: operationFor(request), rows, columns };
  }
  const name = `${schema}.${table.slice('rpc/'.length)}`;
  const args = membersOf(body);
  return name === GRAPHQL_FUNCTION ? mutationOf(args) : { kind: 'call', request, name, args };
}

const fileAt = (bucket: unknown, path: unknown, op: WireFile['op']): WireFile => ({
  bucket: String(bucket),
  path: cleanPath(String(path)),
  op,
});

function filesOf({ url, method, body }: Outgoing): WireFile[] {
  const [path = ''] = url.split(/[?#]/);
  const [resource, rest] = cut(path.slice(1), '/');
  const [bucket, name] = cut(rest.replace(/^upload\/sign\//, ''), '/');
  if (resource === 'bucket') return [{ bucket: decodeName(bucket), op: 'unknown' }];
  if (name) return [fileAt(decodeName(bucket), decodeName(name), 'put')];

  const { prefixes, bucketId, sourceKey, destinationKey, destinationBucket } = membersOf(parseJson(body));
  if (method === 'DELETE')
    return [prefixes].flat().map((prefix) => fileAt(decodeName(bucket), prefix, 'remove'));
  const copy = fileAt(destinationBucket ?? bucketId, destinationKey, 'put');
  return rest === 'move' ? [copy, fileAt(bucketId, sourceKey, 'remove')] : [copy];
}

/** What each row of a write's reply holds, unless its select can't be read or is an aggregate. */
export function replyRootOf({ request }: TableWrite): PlanNode | undefined {
  const query = parseQuery(dropParams(request.search, 'columns', 'on_conflict'));
  const { root, opaque } = planOf(query, request.schema, request.table);
  return opaque.size || root.isGrouped ? undefined : root;
}

/** What a request asks for, or `undefined` if it surely only reads. */
export function plainWriteOf(request: Outgoing): PlainWrite | undefined {
  if (request.service === 'storage') return { kind: 'storage', files: filesOf(request) };
  return request.service === 'graphql'
    ? mutationOf(membersOf(parseJson(request.body)))
    : restWriteOf(request);
}
