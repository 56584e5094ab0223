import { connect, type Claims, type Sql } from './database';
import { startGateway } from './gateway';
import { startKeeper } from './keeper';
import { HOST } from './ports';
import { startPostgres } from './postgres';
import { startPostgrest } from './postgrest';
import { proxyRest } from './rest-proxy';
import { AUTH_FUNCTIONS_SQL, exposeSql, rolesSql } from './roles';
import { createTokens } from './tokens';

export type { Claims, Row, Sql } from './database';

/** What to start, and with which data. */
export interface StackOptions {
  /** Runs as the superuser before the first request. */
  readonly sql?: string;
  /** The exposed schemas, of which the first is the default. `['public']` unless given. */
  readonly schemas?: readonly string[];
  /** PostgREST's row cap. 1,000 unless given. */
  readonly maxRows?: number;
  /** A longer URL gets status 414, as it does on Supabase. 8,192 unless given. */
  readonly maxUrlLength?: number;
  /** The port of `url`. A free one unless given. */
  readonly port?: number;
}

/** A running stack. */
export interface Stack {
  /** The project URL, for `createClient`. */
  readonly url: string;
  readonly anonKey: string;
  readonly serviceKey: string;
  /** The superuser's connection string. */
  readonly dbUrl: string;
  /** PostgREST itself, with no base path. */
  readonly restUrl: string;
  /** Runs as the superuser, on a pool: keep a transaction within one call. */
  readonly sql: Sql;
  /** Resolves once PostgREST sees all DDL committed so far. */
  reloadSchema(): Promise<void>;
  /**
   * Signs a JWT, by default for the role `authenticated` and for 3,600 seconds. PostgREST forgives 30
   * seconds of clock skew, so use `expiresIn: -60` for an expired one.
   */
  tokenFor(claims: Claims, options?: { readonly expiresIn?: number }): string;
  /** Resolves once every process and file of the stack is gone. Safe to call twice. */
  stop(): Promise<void>;
}

const KEY_LIFETIME = 365 * 24 * 3600;

/**
 * Starts a throwaway Supabase on loopback.
 *
 * @example
 * const stack = await startStack({ sql: 'create table notes (id int primary key)' });
 * const client = createClient(stack.url, stack.anonKey);
 */
export async function startStack(options: StackOptions = {}): Promise<Stack> {
  const { schemas = ['public'], maxRows = 1000, maxUrlLength = 8192, port = 0 } = options;
  const keeper = await startKeeper();
  const closers: (() => unknown)[] = [];
  let stopped: Promise<void> | undefined;
  // All at once: ending Postgres is what frees a closer that waits on a running query.
  const stop = () =>
    (stopped ??= Promise.allSettled([...closers.map(async (close) => close()), keeper.stop()]).then(
      () => {},
    ));

  try {
    const tokens = createTokens();
    const gateway = await startGateway(port, maxUrlLength);
    closers.push(gateway.stop);
    const db = connect(await startPostgres(keeper));
    closers.push(db.close);

    await db.sql(rolesSql(new URL(db.url).password) + AUTH_FUNCTIONS_SQL);
    await db.sql('create publication supabase_realtime');
    if (options.sql) await db.sql(options.sql);
    await db.sql(exposeSql(schemas));

    const rest = await startPostgrest(keeper, db, { schemas, maxRows, jwtSecret: tokens.secret });
    closers.push(proxyRest(gateway, rest.port));

    return {
      url: gateway.url,
      anonKey: tokens.sign({ role: 'anon' }, KEY_LIFETIME),
      serviceKey: tokens.sign({ role: 'service_role' }, KEY_LIFETIME),
      dbUrl: db.url,
      restUrl: `http://${HOST}:${rest.port}`,
      sql: db.sql,
      reloadSchema: rest.reloadSchema,
      tokenFor: (claims, { expiresIn = 3600 } = {}) =>
        tokens.sign({ role: 'authenticated', ...claims }, expiresIn),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
