import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database';
import type { Keeper } from './keeper';
import { HOST, onFreePort } from './ports';
import { postgrestBinary } from './postgrest-binary';
import { exposeSql } from './roles';

/** A running PostgREST. */
export interface Postgrest {
  readonly port: number;
  reloadSchema(): Promise<void>;
}

interface PostgrestOptions {
  readonly schemas: readonly string[];
  readonly maxRows: number;
  readonly aggregates: boolean;
  readonly jwtSecret: string;
  /** Connects through a relay on this port. The relay reads each statement's text, so none is prepared. */
  readonly relayPort?: number;
}

// PostgREST doesn't say which DDL its cache reflects. But once it serves a function made after that DDL,
// it has seen the DDL too. Such markers get a schema of their own, to stay out of the user's.
const MARKER_SCHEMA = '_stack';
const POLL_MS = 10;
const POLLS_PER_NOTICE = 100;
const MAX_POLLS = 3000;

// Counted across servers, since a database may have two.
let markers = 0;

/** Starts PostgREST, and resolves once it serves the database's present schema. */
export async function startPostgrest(
  keeper: Keeper,
  db: Database,
  options: PostgrestOptions,
): Promise<Postgrest> {
  const command = postgrestBinary();
  const login = Object.assign(new URL(db.url), { username: 'authenticator' });
  if (options.relayPort) login.port = String(options.relayPort);

  async function mark(): Promise<string> {
    const marker = `marker_${++markers}`;
    await db.sql(
      `create function ${MARKER_SCHEMA}.${marker}() returns int language sql stable as 'select 1'`,
    );
    return marker;
  }

  await db.sql(exposeSql([MARKER_SCHEMA]));
  const firstMarker = await mark();
  const { port, output } = await onFreePort(async (port) => ({
    port,
    output: await keeper.run({
      command,
      env: {
        PATH: process.env.PATH,
        PGRST_DB_URI: login.href,
        PGRST_DB_SCHEMAS: [...options.schemas, MARKER_SCHEMA].join(','),
        PGRST_DB_ANON_ROLE: 'anon',
        PGRST_DB_MAX_ROWS: String(options.maxRows),
        PGRST_DB_AGGREGATES_ENABLED: String(options.aggregates),
        PGRST_DB_PREPARED_STATEMENTS: String(!options.relayPort),
        PGRST_JWT_SECRET: options.jwtSecret,
        PGRST_SERVER_HOST: HOST,
        PGRST_SERVER_PORT: String(port),
      },
      stopSignal: 'SIGKILL',
      readyWhen: new RegExp(`listening on .*${port}`, 'i'),
    }),
  }));

  const notify = () => db.sql(`notify pgrst, 'reload schema'`);
  async function waitFor(marker: string): Promise<void> {
    for (let poll = 1; !(await serves(port, marker)); poll++) {
      if (poll === MAX_POLLS) throw new Error(`PostgREST did not load the schema. Its log:\n${output()}`);
      // A notice is lost if it is sent before PostgREST listens for one.
      if (poll % POLLS_PER_NOTICE === 0) await notify();
      await sleep(POLL_MS);
    }
  }

  await waitFor(firstMarker);
  return {
    port,
    async reloadSchema() {
      const marker = await mark();
      await notify();
      await waitFor(marker);
      await db.sql(`drop function ${MARKER_SCHEMA}.${marker}()`);
    },
  };
}

// Not `fetch`, which tests and simulated browsers replace.
function serves(port: number, marker: string): Promise<boolean> {
  return new Promise((resolve) => {
    const headers = { 'accept-profile': MARKER_SCHEMA };
    get({ host: HOST, port, path: `/rpc/${marker}`, headers, agent: false }, (response) =>
      resolve(response.resume().statusCode === 200),
    ).on('error', () => resolve(false));
  });
}
