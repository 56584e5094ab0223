import { readFileSync } from 'node:fs';
import { CliError } from './cli-error';

const DEFAULT_TIMEOUT_SECONDS = 10;
const MAX_TIMEOUT_SECONDS = 3600;

/** What a connection string says. Parameters meant for other tools, such as `pgbouncer`, are left out. */
export interface ConnectionOptions {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly ssl: false | 'prefer' | 'require' | object;
  /** libpq's `options` parameter. Some poolers take the project's name from it. */
  readonly options: string | null;
  readonly timeoutSeconds: number;
}

const invalidUrl = () =>
  new CliError(
    'The database URL is not valid. It must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE, ' +
      'with any # / ? or % in the password percent-encoded. On Supabase, copy it from "Connect".',
  );

/**
 * In `postgres://me:12/34@host/db`, the slash in the password ends the URL's host early, so that `me:12` is taken for
 * it. Connecting would send part of the credentials to a DNS server. The sign of this is an `@` after the host.
 */
function hasUnescapedPassword(url: URL): boolean {
  if (url.pathname.includes('@') || url.hash.includes('@')) return true;
  // Once a password has been read, an `@` in the query belongs to some parameter.
  return !url.password && url.search.includes('@');
}

/** Reads a connection string as libpq would. The driver's own reader sends unknown parameters to the server. */
export function connectionOptions(dbUrl: string): ConnectionOptions {
  let url: URL;
  let decoded: string[];
  try {
    url = new URL(dbUrl);
    decoded = [url.hostname, url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
  } catch {
    throw invalidUrl();
  }
  const [hostname = '', user = '', password = '', database = ''] = decoded;
  const parameter = (name: string) => url.searchParams.get(name);
  // A URL has brackets around an IPv6 address.
  const host = parameter('host') ?? hostname.replace(/^\[|\]$/g, '');
  if (!/^postgres(ql)?:$/.test(url.protocol) || !host || hasUnescapedPassword(url)) throw invalidUrl();

  const timeout = Number(parameter('connect_timeout'));
  return {
    host,
    port: Number(url.port || 5432),
    user: parameter('user') ?? user,
    password: parameter('password') ?? password,
    database,
    ssl: tlsOptions(
      host,
      parameter('sslmode') ?? (parameter('ssl') === 'true' ? 'require' : process.env.PGSSLMODE),
      parameter('sslrootcert') ?? process.env.PGSSLROOTCERT,
    ),
    options: parameter('options'),
    timeoutSeconds: timeout > 0 ? Math.min(timeout, MAX_TIMEOUT_SECONDS) : DEFAULT_TIMEOUT_SECONDS,
  };
}

function tlsOptions(
  host: string,
  givenMode: string | undefined,
  rootCert: string | undefined,
): ConnectionOptions['ssl'] {
  const mode = givenMode || (rootCert === 'system' ? 'verify-full' : 'prefer');
  if (mode === 'disable') return false;
  if (mode === 'allow' || mode === 'prefer') return 'prefer';
  if (mode === 'no-verify' || (mode === 'require' && !rootCert)) return 'require';
  if (!['require', 'verify-ca', 'verify-full'].includes(mode)) {
    throw new CliError('sslmode is not valid. Use disable, prefer, require, verify-ca or verify-full.');
  }
  // Without `host`, the certificate of a server reached by IP address is checked against "localhost".
  const verify = { rejectUnauthorized: true, host };
  // Anyone can get a certificate from a public authority, so with those the host name is always checked. Only with
  // the user's own root certificate may `verify-ca` skip that check.
  if (!rootCert || rootCert === 'system') return verify;
  try {
    const verified = { ...verify, ca: readFileSync(rootCert) };
    return mode === 'verify-full' ? verified : { ...verified, checkServerIdentity: () => undefined };
  } catch {
    throw new CliError('The file that sslrootcert names could not be read. Check its path.');
  }
}
