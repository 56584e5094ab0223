import postgres from 'postgres';
import { CliError } from './cli-error';
import { connectionOptions } from './connection-options';

/** Runs one statement and gives its rows. */
export type Select = <T>(text: string) => Promise<T[]>;

// The first three make Postgres print expressions the same way on every server.
const SETTINGS = `
  set local search_path = pg_catalog;
  set local standard_conforming_strings = on;
  set local datestyle = 'ISO';
  set local jit = off;
  set local statement_timeout = '60s'`;

/** Runs `work` on one snapshot, in a transaction that can't write. It leaves no state on a pooled connection. */
export async function readOnly<T>(dbUrl: string, work: (select: Select) => Promise<T>): Promise<T> {
  const { host, port, options, timeoutSeconds, ...rest } = connectionOptions(dbUrl);
  // The driver splits a lone host at its colons, which breaks IPv6. Its types omit the list form.
  const address = host.includes(':') ? ({ host: [host], port: [port] } as object) : { host, port };
  const sql = postgres({
    ...address,
    ...rest,
    max: 1,
    prepare: false,
    fetch_types: false,
    connect_timeout: timeoutSeconds,
    onnotice: () => {},
    connection: { application_name: 'supafresh', ...(options && { options }) },
  });

  let timer: NodeJS.Timeout | undefined;
  // The driver's own timeout starts over whenever a server accepts the connection and then hangs up.
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject({ code: 'CONNECT_TIMEOUT' }), timeoutSeconds * 1000);
  });
  try {
    const reading = sql.begin('isolation level repeatable read read only', async (transaction) => {
      clearTimeout(timer);
      await transaction.unsafe(SETTINGS);
      return { result: await work(async <R>(text: string) => [...(await transaction.unsafe(text))] as R[]) };
    });
    return (await Promise.race([reading, deadline])).result;
  } catch (error) {
    throw error instanceof CliError ? error : new CliError(explain(error, rest.password));
  } finally {
    clearTimeout(timer);
    await sql.end({ timeout: 0 });
  }
}

const UNREACHABLE = 'Could not reach the database';
const POOLER_HINT = "Supabase's direct address needs IPv6: without it, use the pooler's URL.";

const EXPLANATIONS: readonly (readonly [code: RegExp, message: string])[] = [
  [
    /^ECONNREFUSED$/,
    `${UNREACHABLE}: the connection was refused. Check the host and port, and that it is running.`,
  ],
  [/^(ENOTFOUND|EAI_AGAIN)$/, `${UNREACHABLE}: its host name was not found. Check the URL. ${POOLER_HINT}`],
  [/^(ENETUNREACH|EHOSTUNREACH)$/, `${UNREACHABLE}: there is no route to it. ${POOLER_HINT}`],
  [
    /^(CONNECT_TIMEOUT|ETIMEDOUT)$/,
    `${UNREACHABLE}: it did not answer in time. Check the host and port, or raise connect_timeout in the URL.`,
  ],
  [
    /^(ECONNRESET|EPIPE|CONNECTION_CLOSED)$/,
    'The database closed the connection. Check the port and sslmode, then try again.',
  ],
  [
    /CERT|UNABLE_TO_VERIFY/,
    "The database's TLS certificate could not be verified. Check the host, and point sslrootcert in the URL at its root certificate.",
  ],
  [/^ERR_SSL/, 'TLS could not be set up. Check the port and sslmode.'],
  [/^28P01$/, 'The database refused the user or password. Check both in the URL.'],
  [/^3D000$/, 'The server has no database of the name in the URL. On Supabase it is "postgres".'],
  [/^57014$/, 'Reading the catalogue timed out. A migration may hold a lock: try again when it ends.'],
];

// The driver's messages quote the host, so only the server's own are passed on.
function explain(error: unknown, password: string): string {
  const code = String((error as { code?: unknown }).code ?? 'no code');
  const known = EXPLANATIONS.find(([pattern]) => pattern.test(code));
  if (known) return known[1];
  if (!(error instanceof postgres.PostgresError)) return `${UNREACHABLE} (${code}). Check the URL.`;
  const message = password ? error.message.replaceAll(password, '***') : error.message;
  return `The database refused to be read: ${message} (${code}). Check the URL and the user's rights.`;
}
