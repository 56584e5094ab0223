import { readFileSync } from 'node:fs';
import { CliError } from './cli-error';

const DEFAULT_TIMEOUT_SECONDS = 10;

/** What a connection string says. Parameters meant for other tools, such as `pgbouncer`, are left out. */
export interface ConnectionOptions {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly ssl: false | 'prefer' | 'require' | object;
  /** Poolers read the project from it. */
  readonly options: string | null;
  readonly timeoutSeconds: number;
}

const invalidUrl = () =>
  new CliError(
    'The database URL is not valid. It must look like postgresql://USER:PASSWORD@HOST:PORT/DATABASE, ' +
      'with any # / ? or % in the password percent-encoded. On Supabase, copy it from "Connect".',
  );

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
  const host = parameter('host') ?? hostname.replace(/^\[|\]$/g, '');
  // An @ after the host means that the password was cut short, and that the "host" is a piece of a credential.
  const cutShort = [url.pathname, url.hash, url.password ? '' : url.search].join().includes('@');
  if (!/^postgres(ql)?:$/.test(url.protocol) || !host || cutShort) throw invalidUrl();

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
    timeoutSeconds: timeout > 0 ? Math.min(timeout, 3600) : DEFAULT_TIMEOUT_SECONDS,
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
  // Any public authority vouches for someone, so the name must be checked unless the root is the user's own.
  if (!rootCert || rootCert === 'system') return verify;
  try {
    const verified = { ...verify, ca: readFileSync(rootCert) };
    return mode === 'verify-full' ? verified : { ...verified, checkServerIdentity: () => undefined };
  } catch {
    throw new CliError('The file that sslrootcert names could not be read. Check its path.');
  }
}
