// One statement as an HTTP request.

import type { ChangeApplier } from '../../engine/applying/applier';
import { foundNoRow, SupafreshError } from '../../errors/error';
import { columnsIn, type Row } from '../../maintain/row';
import { addParams, dropParams, quoteName } from '../../query/params';
import { toBuilder, toRequest, type Request } from '../../query/request';
import { ONE_OBJECT, send } from '../../query/send';
import type { Caller } from '../calls/caller';
import { provesNoCommit, unsent } from '../calls/outcome';
import { hasUniqueKeys } from './outcome';
import type { VersionStep } from './own-versions';
import type { Statement } from './statements';
import type { Verb, Write } from './write';

type Requester = Pick<Caller, 'request'>;

/** What a write needs in order to be sent, besides its own data. */
export interface Sender {
  readonly applier: ChangeApplier;
  /** What `from()` returned, as it stood at the call. */
  readonly target: Request;
  readonly caller: Requester;
  /** Called when the write's turn has come, just before its first request. */
  readonly onLeave?: () => void;
  /** Called for each row whose version the write has changed. */
  readonly onVersion?: (step: VersionStep) => void;
}

/** What a request asks to have back. */
export interface Returning {
  /** The select and its parameters. With none, the reply is empty. */
  readonly search?: string;
  readonly hasEveryRow: boolean;
}

type Verbs = Record<Verb, (...args: unknown[]) => { select(): unknown }>;

/** Has supabase-js build the request, so that it is the one which the same call would send. */
function build(target: Request, write: Write, { body, filter }: Statement, { search }: Returning): Request {
  const { count, defaultToNull = false, ignoreDuplicates } = write.options;
  const onConflict = write.options.onConflict ?? (write.keys.map(quoteName).join() || undefined);
  const options = { count, defaultToNull, ignoreDuplicates, onConflict };
  // Old versions of supabase-js leave an earlier query's parameters on the builder.
  const from = toBuilder({ ...target, search: '' }) as Verbs;
  const builder = write.verb === 'delete' ? from.delete(options) : from[write.verb](body, options);
  const request = toRequest(search ? builder.select() : builder);
  return {
    ...request,
    search: [dropParams(request.search, 'select'), filter, search].filter(Boolean).join('&'),
  };
}

async function sendAs<Data>(
  caller: Requester,
  request: Request,
  headers?: Request['headers'],
): Promise<Data> {
  const reply = await caller.request((credentials) =>
    send<Data>({ ...request, headers: { ...request.headers, ...credentials, ...headers } }),
  );
  return reply.data;
}

const tooManyRows = ({ verb, name, keys }: Write, details: string) =>
  unsent(
    new SupafreshError({
      message: `The ${verb} matched more than one row of "${name}", so it changed none. Give keys that are unique, in place of ${keys.join(', ')}, or use the "many" form.`,
      code: 'PGRST116',
      details,
      status: 406,
    }),
  );

/** Asking for one object has PostgREST roll the write back unless exactly one row came of it. */
async function sendForOneRow(caller: Requester, write: Write, request: Request): Promise<Row | undefined> {
  try {
    return await sendAs<Row>(caller, request, { accept: ONE_OBJECT });
  } catch (error) {
    if (!(error instanceof SupafreshError) || error.code !== 'PGRST116' || !provesNoCommit(error))
      throw error;
    if (!foundNoRow(error)) throw tooManyRows(write, error.details);
    return undefined;
  }
}

/** Reads from the write's table, as its caller. A failure here has written nothing. */
export function readRows({ caller, target }: Sender, filter: string, select: string): Promise<Row[]> {
  const from = toBuilder({ ...target, search: '' }) as { select(): unknown };
  const read = toRequest(from.select());
  const search = addParams(filter, [['select', select]]);
  return sendAs<Row[]>(caller, { ...read, search, retry: read.retry && target.retry }).catch(
    (error: SupafreshError) => {
      throw unsent(error);
    },
  );
}

/** Reads every column of some rows, or where the user may not read them all, those that the write names. */
export function readWholeRows(sender: Sender, write: Write, filter = ''): Promise<Row[]> {
  const named = columnsIn(write.rows).map(quoteName).join();
  return readRows(sender, filter, '*').catch((error: SupafreshError) => {
    if (error.code !== '42501') throw error;
    return readRows(sender, filter, named);
  });
}

/** Reads whether a statement's key names a row. Throws if it names several. */
async function findsOneRow(sender: Sender, write: Write, { filter = '' }: Statement): Promise<boolean> {
  const rows = await readRows(sender, addParams(filter, [['limit', '2']]), write.keys.map(quoteName).join());
  if (rows.length > 1) throw tooManyRows(write, 'The result contains 2 rows or more');
  return rows.length === 1;
}

/** Sends a statement, and gives the rows of its reply. */
export async function sendStatement(
  sender: Sender,
  write: Write,
  statement: Statement,
  returning: Returning,
): Promise<Row[]> {
  const { caller, target, applier } = sender;
  const request = build(target, write, statement, returning);
  if (write.isSingle && !hasUniqueKeys(write, applier.engine.settings.schema)) {
    const row = returning.hasEveryRow ? await sendForOneRow(caller, write, request) : undefined;
    if (row) return [row];
    // The reply can't guard this write: the select may leave rows out, or a trigger may do the work and return no
    // row, as a soft delete does. So the rows are counted, and then it is sent as supabase-js would send it.
    if (!(await findsOneRow(sender, write, statement))) return [];
  }
  return (await sendAs<Row[] | null>(caller, request)) ?? [];
}
