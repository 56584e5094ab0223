// One request of a write: sent widened, and again as the caller gave it if only the widening was refused.

import type { Keeper } from '../engine/keeper';
import { MAX_ROWS } from '../engine/profile';
import { needsOn, widen } from '../engine/widen';
import type { SupafreshError } from '../errors/error';
import { pick, type Change, type Row } from '../maintain/change';
import type { Input } from '../maintain/filter';
import { needsOf, planOf } from '../maintain/plan';
import { project } from '../maintain/rows';
import { addParams, dropParams, quoteName } from '../query/params';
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
  /** Picks the rows of an update or delete. */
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
  status < 500 ? status >= 400 && status !== 408 : /^(?!08|PGRST00[01])\w{5}/.test(code);

/** Whether the select may be why a write was refused. None can break a constraint, a body or a token. */
const maySpoil = (error: SupafreshError): boolean =>
  wasRefused(error) &&
  (error.code ? !/^(23|PGRST204|PGRST3)/.test(error.code) : [414, 431].includes(error.status));

type Verbs = Record<Verb, (...args: unknown[]) => { select(): unknown }>;

/** Sends a statement. `selection` is the query string that says what to return, if anything. */
async function run(
  { target, verb, body, options, keys, filter }: Statement,
  selection?: string,
): Promise<Row[]> {
  const { count, defaultToNull = false, ignoreDuplicates, onConflict = keys.map(quoteName).join() } = options;
  const passed = { count, defaultToNull, ignoreDuplicates, onConflict };
  // Old versions of supabase-js leave an earlier query's parameters on the builder.
  const from = toBuilder({ ...target, search: '' }) as Verbs;
  const builder = verb === 'delete' ? from.delete(passed) : from[verb](body, passed);
  const request = toRequest(selection ? builder.select() : builder);
  const search = [dropParams(request.search, 'select'), filter, selection].filter(Boolean).join('&');
  return (await send<Row[] | null>({ ...request, search })).data ?? [];
}

const selecting = (select: string) => addParams('', [['select', select]]);

export async function execute(keeper: Keeper, statement: Statement): Promise<Returned> {
  const { target, verb, keys, options, filter, rows } = statement;
  const table = `${target.schema}.${target.table}`;
  // As supabase-js does, drop white space outside quotes.
  const select = statement.select?.replace(/("[^"]*")|\s/g, '$1');
  const { root, opaque } = planOf(parseQuery(selecting(select || '*')), target.schema, target.table);

  // Such a select may hide written rows, or can't be put back together from its parts.
  if (opaque.size || root.grouped || root.children.some((child) => child.gates || child.embed!.spread)) {
    // Asking for the keys is what refuses an unknown one.
    const probes = root.grouped ? [] : keys.map((name) => `,_key:${quoteName(name)}`);
    const data = await run(statement, selecting(select + probes.join('')));
    return { data: data.map(({ _key, ...row }) => row) };
  }

  const related = options.revalidateRelations?.map((relation) => relation.fKeyColumn) ?? [];
  const required = [...[...keys, ...related].map(columnField), ...(select ? needsOf(root) : [])];
  const asked = new Set(required.map((input) => input?.id));
  // Without the schema file, a pending row stays under its parent only if the reply shows its foreign keys.
  const links = options.optimistic ? Object.keys(rows[0]!).filter((name) => name.endsWith('_id')) : [];
  const wanted = (
    options.disableAutoQuery ? [] : [...needsOn(keeper, table), ...links.map(columnField)]
  ).filter(
    (input) =>
      !asked.has(input?.id) &&
      ((input && 'name' in input) ||
        verb === 'insert' ||
        (verb !== 'delete' && !(input && mayBeHuge(input)))),
  );

  async function attempt(extra: readonly (Input | null)[]): Promise<Returned> {
    const { search, read } = widen(required, extra);
    try {
      const written = (await run(statement, search)).map(read);
      const data = written.map(({ known, columns }) =>
        select ? project(root, known, columns) : pick(known, keys),
      );
      const { maxRows = MAX_ROWS } = keeper.engine.settings;
      for (const input of [...required, ...extra]) {
        if (!input || 'name' in input) continue;
        for (const { known } of written) {
          if (!isAsRead(input, known[input.id], maxRows, table, filter ? [] : rows)) delete known[input.id];
        }
      }
      return { data, written };
    } catch (thrown) {
      const error = thrown as SupafreshError;
      const denied = error.code === '42501';
      if (extra.length && maySpoil(error) && !(denied && error.message.includes('row-level security')))
        return attempt([]);
      // An insert needs no right to read, unless it returns something.
      if (denied && !select && !filter) return { data: await run(statement) };
      throw error;
    }
  }
  return attempt(wanted);
}
