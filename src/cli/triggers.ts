import type { Catalog, Relation, Routine, Trigger } from './catalog';
import { isDynamic } from './scan-body';
import { is, nameOf, tokenize } from './sql-tokens';

const BEFORE_ROW = 0b11;
const EVENTS = { insert: 0b100, update: 0b10000 };

// Compiled triggers that come with Postgres, by symbol. They set only columns that their arguments name.
const SET_BY_ARGUMENT = [
  'moddatetime',
  'insert_username',
  'autoinc',
  'tsvector_update_trigger_byid',
  'tsvector_update_trigger_bycolumn',
];

/** The columns that the relations' `before` row triggers may set on the event. `undefined` means any. */
export function setByTriggers(
  catalog: Catalog,
  relations: readonly Relation[],
  event: keyof typeof EVENTS,
): string[] | undefined {
  if (relations.some(({ rewritten, kind }) => rewritten || !'rp'.includes(kind))) return undefined;
  const bits = BEFORE_ROW | EVENTS[event];
  const columns: string[] = [];
  for (const trigger of relations.flatMap(({ triggers }) => triggers)) {
    if ((trigger.type & bits) !== bits) continue;
    const routine = catalog.routines.get(trigger.routine);
    const set = routine && setBy(trigger, routine);
    if (!set) return undefined;
    columns.push(...set);
  }
  return columns;
}

function setBy(trigger: Trigger, { language, source }: Routine): string[] | undefined {
  if (language === 'plpgsql') return fieldsOfNew(source);
  if (language !== 'c' && language !== 'internal') return undefined;
  if (source === 'suppress_redundant_updates_trigger') return [];
  if (!SET_BY_ARGUMENT.includes(source)) return undefined;
  const args = Buffer.from(trigger.args, 'hex').toString().split('\0');
  return source === 'autoinc' ? args : args.slice(0, 1);
}

// Every `new.x` counts, read or assigned: PL/pgSQL has too many ways to assign for a list of them to be safe.
function fieldsOfNew(source: string): string[] | undefined {
  const tokens = tokenize(source);
  if (!tokens || isDynamic(tokens)) return undefined;
  // A procedure can assign to its arguments.
  const callsProcedure = tokens.some((token) => is(token, 'call'));

  const fields: string[] = [];
  let depth = 0;
  for (const [at, token] of tokens.entries()) {
    const [previous, next, afterNext] = [tokens[at - 1], tokens[at + 1], tokens[at + 2]];
    if (is(token, '(')) depth++;
    if (is(token, ')')) depth--;
    if (is(token, 'return') && !(is(next, 'new', 'null') && is(afterNext, ';'))) return undefined;
    if (nameOf(token) !== 'new') continue;

    const field = is(next, '.') ? nameOf(afterNext) : undefined;
    const onlyRead =
      (depth > 0 && !callsProcedure) || is(previous, 'return', 'from') || is(next, 'is', '<>', '!=', '::');
    if (field !== undefined) fields.push(field);
    else if (!onlyRead) return undefined;
  }
  return fields;
}
