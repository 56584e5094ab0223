// One request of a write: sent widened, and again as the caller gave it if only the widening was refused.

import type { Keeper } from '../engine/keeper';
import { MAX_ROWS } from '../engine/profile';
import { needsOn, widen } from '../engine/widen';
import type { SupafreshError } from '../errors/error';
import { pick, type Change, type Row } from '../maintain/change';
import type { Input } from '../maintain/filter';
import { needsOf, planOf } from '../maintain/plan';
import { project } from '../maintain/rows';
import { addParams, dropParams, quoteName, readParams } from '../query/params';
import { parseQuery } from '../query/parse-query';
import { send, toBuilder, toRequest, type Request } from '../query/request';
import { columnField } from '../query/scanner';
import { isAsRead, mayBeHuge } from './embeds';
import type { AnyWriteOptions } from './options';

export type Verb = 'insert' | 'update' | 'upsert' | 'delete';

export interface Statement {
  /** What `from()` returned. */
  readonly target: Request;
  readonly verb: Verb;
  readonly keys: readonly string[];
  readonly select: string | null | undefined;
  readonly options: AnyWriteOptions;
  /** The caller's rows that it covers. */
  readonly rows: readonly Row[];
  readonly body?: unknown;
  readonly filter?: string;
}

export interface Returned {
  /** What the caller selected. */
  readonly data: Row[];
  /** The written rows, unless the reply can't be relied on to show them. */
  readonly written?: { readonly known: Record<string, unknown>; readonly columns: Change['columns'] }[];
}

/** Whether a failed write is known not to have been committed. A proxy's error or a lost reply leaves it open. */
export const wasRefused = ({ status, code }: SupafreshError): boolean =>
  code === 'SUPAFRESH_INPUT' ||
  (status >= 400 && status < 500 && status !== 408) ||
  (status >= 500 && /^(?!08|PGRST00[01])\w{5,}$/.test(code));

type Verbs = Record<Verb, (...args: unknown[]) => { select(columns: string): unknown }>;

function prepare({ target, verb, body, options, keys }: Statement, select?: string): Request {
  const { count, defaultToNull = false, ignoreDuplicates, onConflict = keys.map(quoteName).join() } = options;
  // Old versions of supabase-js leave an earlier query's parameters on the builder.
  const from = toBuilder({ ...target, search: '' }) as Verbs;
  const passed = { count, defaultToNull, ignoreDuplicates, onConflict };
  const builder = verb === 'delete' ? from.delete(passed) : from[verb](body, passed);
  return toRequest(select ? builder.select(select) : builder);
}

export async function execute(keeper: Keeper, statement: Statement): Promise<Returned> {
  const { target, verb, keys, select, options, filter, rows } = statement;
  const table = `${target.schema}.${target.table}`;
  const run = async (request: Request, search: string) =>
    (await send<Row[] | null>({ ...request, search: [search, filter].filter(Boolean).join('&') })).data ?? [];
  const asGiven = async (): Promise<Returned> => {
    const request = prepare(statement, select ?? undefined);
    return { data: await run(request, request.search) };
  };

  const request = prepare(statement, select || '*');
  const query = parseQuery(
    addParams(
      '',
      readParams(request.search).filter(([name]) => name === 'select'),
    ),
  );
  const { root, levels, opaque } = planOf(query, target.schema, target.table);
  // Such a select may hide written rows, or can't be put back together from its parts.
  if (
    opaque.size ||
    root.grouped ||
    root.children.some((child) => child.gates) ||
    levels.some((level) => level.parent === root && level.embed!.spread)
  )
    return asGiven();

  const required = [
    ...[...keys, ...(options.revalidateRelations ?? []).map((relation) => relation.fKeyColumn)].map(
      columnField,
    ),
    ...(select ? needsOf(root) : []),
  ];
  const attempt = async (wanted: readonly (Input | null)[]): Promise<Returned> => {
    const { search, read } = widen(required, wanted);
    const written = (
      await run(request, [dropParams(request.search, 'select'), search].filter(Boolean).join('&'))
    ).map(read);
    const data = written.map(({ known, columns }) =>
      select ? project(root, known, columns) : pick(known, keys),
    );
    const { maxRows = MAX_ROWS } = keeper.engine.settings;
    for (const input of [...required, ...wanted]) {
      if (!input || 'name' in input) continue;
      for (const { known } of written) {
        if (!isAsRead(input, known[input.id], maxRows, table, filter ? [] : rows)) delete known[input.id];
      }
    }
    return { data, written };
  };

  const asked = new Set(required.map((input) => input?.id));
  const wanted = (options.disableAutoQuery ? [] : needsOn(keeper, table)).filter(
    (input) =>
      !asked.has(input?.id) &&
      ((input && 'name' in input) ||
        verb === 'insert' ||
        (verb !== 'delete' && !(input && mayBeHuge(input)))),
  );
  // An insert needs no right to read, unless it returns something.
  const mayBeWriteOnly = !select && !filter;
  for (const extra of wanted.length ? [wanted, []] : [[]]) {
    try {
      return await attempt(extra);
    } catch (thrown) {
      const error = thrown as SupafreshError;
      const denied = error.code === '42501';
      const byPolicy = denied && error.message.includes('row-level security');
      if (denied && mayBeWriteOnly && (byPolicy || !extra.length)) break;
      // No select can break a constraint, name an unknown column in the body, or spoil a token.
      if (
        !extra.length ||
        !wasRefused(error) ||
        byPolicy ||
        (/^(23|PGRST204|PGRST3|$)/.test(error.code) && error.status !== 414 && error.status !== 431)
      )
        throw error;
    }
  }
  return asGiven();
}
