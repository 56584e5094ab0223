import { copyCluster, createCluster, type Cluster } from './cluster';
import { connect, type Claims, type Sql } from './database';
import { startGateway } from './gateway';
import { createHosted, type HostedControls } from './hosted';
import { startReplica } from './hosted/replica';
import { startKeeper } from './keeper';
import type { CreateUser } from './lite/auth';
import { HOST } from './ports';
import { startPostgres } from './postgres';
import { startPostgrest } from './postgrest';
import type { RealtimeControls } from './realtime';
import { MESSAGES_SQL } from './realtime/messages';
import { proxyRest } from './rest-proxy';
import { AUTH_FUNCTIONS_SQL, exposeSql, rolesSql } from './roles';
import type { ServiceContext } from './service';
import { createTokens } from './tokens';

export type { Claims, Row, Sql } from './database';
export type { Failure, FailureOptions, HostedControls } from './hosted';
export type { CreatedUser, NewUser } from './lite/auth';
export type { RealtimeControls } from './realtime';

/** A service that can run beside REST. */
export type Service = 'auth' | 'storage' | 'realtime' | 'graphql';

/** What to start, and with which data. */
export interface StackOptions {
  /** Runs as the superuser before the first request. */
  readonly sql?: string;
  /** The exposed schemas, of which the first is the default. `['public']` unless given. */
  readonly schemas?: readonly string[];
  /** PostgREST's row cap. 1,000 unless given. */
  readonly maxRows?: number;
  /** Lets a query use `sum()` and the like. Off unless given, as on a hosted project. */
  readonly aggregates?: boolean;
  /** None unless given, which starts fastest. */
  readonly services?: readonly Service[];
  /** The life of the access tokens that Auth issues, in seconds. 3,600 unless given. */
  readonly jwtExpiry?: number;
  /** A longer URL gets status 414, as it does on Supabase. 8,192 unless given. */
  readonly maxUrlLength?: number;
  /** The port of `url`. A free one unless given. */
  readonly port?: number;
  /** A cluster from `createCluster`, to copy in place of running `initdb`. */
  readonly template?: Cluster;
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
  /** Creates a user who can sign in. Needs the service `auth`. */
  readonly createUser: CreateUser;
  /** Needs the service `realtime`. */
  readonly realtime: RealtimeControls;
  /** Switches for the replies of a hosted project. */
  readonly hosted: HostedControls;
  /** Resolves once every process and file of the stack is gone. Safe to call twice. */
  stop(): Promise<void>;
}

const KEY_LIFETIME = 365 * 24 * 3600;

const needs = (service: Service) => (): never => {
  throw new Error(`This stack runs without ${service}. Start it with services: ['${service}'].`);
};

const NO_REALTIME: RealtimeControls = {
  dropSockets: needs('realtime'),
  setReadyDelay: needs('realtime'),
  setEventDelay: needs('realtime'),
  setDropping: needs('realtime'),
  closeChannels: needs('realtime'),
  resubscribe: needs('realtime'),
  setRefusalDelay: needs('realtime'),
  setPrivateOnly: needs('realtime'),
  setSubscriptionError: needs('realtime'),
  counts: needs('realtime'),
  drained: needs('realtime'),
  channels: needs('realtime'),
};

/**
 * Starts a throwaway Supabase on loopback.
 *
 * @example
 * const stack = await startStack({ sql: 'create table notes (id int primary key)' });
 * const client = createClient(stack.url, stack.anonKey);
 */
export async function startStack(options: StackOptions = {}): Promise<Stack> {
  const { schemas = ['public'], maxRows = 1000, maxUrlLength = 8192, port = 0 } = options;
  const { services = [], jwtExpiry = 3600, aggregates = false, template } = options;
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
    const cluster = await (template ? copyCluster(keeper, template) : createCluster(keeper));
    const db = connect(await startPostgres(keeper, cluster));
    closers.push(db.close);

    const context: ServiceContext = { db, gateway, tokens, onStop: (close) => void closers.push(close) };
    await db.sql(rolesSql(new URL(db.url).password));

    // Before the user's SQL, which may refer to `auth.users` or add policies to `storage.objects`.
    let createUser: CreateUser = needs('auth');
    if (services.includes('auth') || services.includes('storage')) {
      const { startLite, serveAuth, serveStorage } = await import('./lite');
      const lite = await startLite(context, jwtExpiry);
      if (services.includes('auth')) createUser = serveAuth(context, lite);
      if (services.includes('storage')) serveStorage(context, lite);
    }

    // After lite, whose versions of these functions read settings that PostgREST 12 doesn't make.
    await db.sql(AUTH_FUNCTIONS_SQL);
    await db.sql('create publication supabase_realtime');
    if (services.includes('realtime')) await db.sql(MESSAGES_SQL);
    if (options.sql) await db.sql(options.sql);
    await db.sql(exposeSql(schemas));

    const restOptions = { schemas, maxRows, aggregates, jwtSecret: tokens.secret };
    const rest = await startPostgrest(keeper, db, restOptions);
    const hosted = createHosted(() =>
      startReplica(db.url, (relayPort) => startPostgrest(keeper, db, { ...restOptions, relayPort })),
    );
    closers.push(hosted.stop, proxyRest(gateway, rest.port, hosted));
    if (services.includes('graphql')) (await import('./graphql')).serveGraphql(context, schemas);
    const realtime = services.includes('realtime')
      ? await (await import('./realtime')).serveRealtime(context)
      : NO_REALTIME;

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
      createUser,
      realtime,
      hosted: hosted.controls,
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
