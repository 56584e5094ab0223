import pg from 'pg';

/** A row as the `pg` driver parses it. */
export type Row = Record<string, unknown>;

/** Runs SQL and gives its rows. With no `params`, the text may hold many statements: the last one answers. */
export type Sql = <T extends object = Row>(text: string, params?: readonly unknown[]) => Promise<T[]>;

/** The verified contents of a JWT. `role` is the Postgres role. */
export type Claims = Readonly<Record<string, unknown>> & { readonly role?: string; readonly exp?: number };

/** The stack's own connections to Postgres. */
export interface Database {
  readonly url: string;
  /** Runs as the superuser. */
  readonly sql: Sql;
  /** Runs `work` in one transaction with the role and claims of a request, so that row security applies. */
  asUser<T>(claims: Claims, work: (sql: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

/** Opens a pool on the given superuser URL. */
export function connect(url: string): Database {
  const pool = new pg.Pool({ connectionString: url, ssl: false });
  // A broken connection fails the query that uses it. Unheard, the event would also crash the process.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));

  return {
    url,
    sql: sqlOn(pool),
    async asUser(claims, work) {
      const client = await pool.connect();
      try {
        await client.query(
          `begin;
           set local role ${pg.escapeIdentifier(claims.role ?? 'anon')};
           set local request.jwt.claims = ${pg.escapeLiteral(JSON.stringify(claims))}`,
        );
        const result = await work(sqlOn(client));
        await client.query('commit');
        return result;
      } catch (error) {
        await client.query('rollback');
        throw error;
      } finally {
        client.release();
      }
    },
    close: () => pool.end(),
  };
}

function sqlOn(connection: pg.Pool | pg.PoolClient): Sql {
  return async (text, params) => {
    const results = [await connection.query(text, params && [...params])].flat();
    return results.at(-1)?.rows ?? [];
  };
}
