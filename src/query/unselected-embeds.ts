// PostgREST refuses `authors.order=name` when the select has no `authors`, so `parseQuery` leaves that parameter out.
// The public parser still lists it, as it describes what a query asks for.

import { addParams, readParams } from './params';
import { parseQuery } from './parse-query';
import type { ParsedQuery, Selection } from './syntax';

/** The `authors` and `books` of `authors.books.not.or`. */
const embedNames = (parameter: string) =>
  parameter
    .replace(/\.not\.(and|or)$/, '.$1')
    .split('.')
    .slice(0, -1);

function isSelected(selection: Selection, [name, ...below]: readonly string[]): boolean {
  if (name === undefined) return true;
  return selection.embeds.some(
    (embed) => (embed.name === name || embed.output === name) && isSelected(embed, below),
  );
}

/** Each parameter for an embed that the select lacks, parsed as a query that has that embed and nothing else. */
export function parseUnselectedEmbeds(search: string, { root, opaque }: ParsedQuery): ParsedQuery[] {
  if (!root || !opaque) return [];
  return readParams(search).flatMap((param) => {
    const names = embedNames(param[0]);
    if (/^not\.(and|or)$/.test(param[0]) || isSelected(root, names)) return [];
    const select = `${names.join('(')}(${')'.repeat(names.length)}`;
    return parseQuery(addParams('', [['select', select], param]));
  });
}
