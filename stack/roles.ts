import pg from 'pg';

/** The roles that a JWT can name, as a list for `grant`. */
export const API_ROLES = 'anon, authenticated, service_role';

/**
 * SQL for Supabase's roles and default grants. The grants hold in every schema, because the user's SQL may
 * create the exposed ones only later. A schema stays closed until `exposeSql` opens it.
 */
export function rolesSql(password: string): string {
  return `
    create role anon nologin noinherit;
    create role authenticated nologin noinherit;
    create role service_role nologin noinherit bypassrls;
    create role authenticator login noinherit password ${pg.escapeLiteral(password)};
    grant ${API_ROLES} to authenticator;
    alter default privileges grant all on tables to ${API_ROLES};
    alter default privileges grant all on sequences to ${API_ROLES};
    alter default privileges grant all on functions to ${API_ROLES};`;
}

/** SQL that opens schemas to the API roles, creating those that are still missing. */
export function exposeSql(schemas: readonly string[]): string {
  return schemas
    .map(pg.escapeIdentifier)
    .map(
      (schema) => `create schema if not exists ${schema}; grant usage on schema ${schema} to ${API_ROLES};`,
    )
    .join('');
}

const claim = (name: string, key: string, type: string) => `
  create or replace function auth.${name}() returns ${type} language sql stable as
    $$ select (auth.jwt() ->> '${key}')::${type} $$;`;

/** SQL for the functions through which policies read the request's JWT. */
export const AUTH_FUNCTIONS_SQL = `
  create schema if not exists auth;
  grant usage on schema auth to ${API_ROLES};
  create or replace function auth.jwt() returns jsonb language sql stable as
    $$ select nullif(current_setting('request.jwt.claims', true), '')::jsonb $$;
  ${claim('uid', 'sub', 'uuid')}
  ${claim('role', 'role', 'text')}
  ${claim('email', 'email', 'text')}`;
