import { identifier, type Parser } from '../sql/parser';
import type { Program } from './parse-plpgsql';
import { statementsIn, textsIn } from './plpgsql-tree';

/**
 * The fields of a row variable that a function reads, so that `select * into member` depends on only those columns.
 * `undefined` if it may use the row whole.
 */
export function fieldsRead(name: string, program: Program, parser: Parser): string[] | undefined {
  const isIt = (varno: number | undefined) =>
    varno !== undefined && program.datums[varno]?.PLpgSQL_rec?.refname === name;
  const isLocal = program.declarations.some((declaration) => declaration.name === name);
  const isReturned = statementsIn(program.action).some(([, { retvarno }]) => isIt(retvarno));
  const hasAlias = program.aliases?.some(({ PLpgSQL_alias: { varno = 0 } }) => isIt(varno));
  if (!isLocal || isReturned || hasAlias) return undefined;

  const fields: string[] = [];
  for (const text of [...textsIn(program.datums), ...textsIn(program.action)]) {
    const words = parser.tokens(text).map((token) => identifier(token.text));
    for (const [at, word] of words.entries()) {
      if (word !== name) continue;
      const [dot, field = '*'] = words.slice(at + 1);
      if (dot !== '.' || field === '*') return undefined;
      fields.push(field);
    }
  }
  return fields;
}
