import pg from 'pg';
import type { Operation } from '../../src/values';

const SIGNS: Record<string, string> = {
  eq: '=',
  neq: '<>',
  gt: '>',
  gte: '>=',
  lt: '<',
  lte: '<=',
  isdistinct: 'is distinct from',
  like: 'like',
  ilike: 'ilike',
  match: '~',
  imatch: '~*',
  cs: '@>',
  cd: '<@',
  ov: '&&',
  sl: '<<',
  sr: '>>',
  nxl: '&>',
  nxr: '&<',
  adj: '-|-',
};

/** Runs many conditions on a table in one call. Each gives an answer a row, or null if Postgres refuses it. */
export const ORACLE = `
  create function answers(source text, conditions text[], zone text) returns setof json language plpgsql as $$
  declare condition text; result json;
  begin
    perform set_config('timezone', zone, true);
    foreach condition in array conditions loop
      begin
        execute format('select json_agg(%s order by id) from %s', condition, source) into result;
      exception when others then result = null;
      end;
      return next result;
    end loop;
  end $$;`;

export const quoted = (item: string) => `"${item.replace(/["\\]/g, '\\$&')}"`;

/** The SQL that PostgREST makes of a filter on the column `v`. A test holds it against PostgREST itself. */
export function toSql({ operator, quantifier, text, list }: Operation): string {
  if (operator === 'is') return `v is ${text.replace('_', ' ')}`;
  if (list)
    return `v = any(${pg.escapeLiteral(`{${list.length === 1 && !list[0] ? '' : list.map(quoted)}}`)})`;
  const literal = pg.escapeLiteral(operator.endsWith('like') ? text.replaceAll('*', '%') : text);
  return `v ${SIGNS[operator]} ${quantifier ?? ''}(${literal})`;
}

/** The filter as it stands in a URL. */
export const toParam = ({ operator, quantifier, text, list }: Operation) =>
  list ? `in.(${list.map(quoted)})` : `${operator}${quantifier ? `(${quantifier})` : ''}.${text}`;
