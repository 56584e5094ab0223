// What is known of an expression without running it.

import type { Column, Relation } from '../catalog';
import { unique } from '../collections';
import { ANY_LITERAL } from './placeholders';
import type { Problem } from './problem';

/** An input of the code under analysis, such as `new.id` or a function's argument. */
export type Port = string;

/** Stands in a list of ports for SQL's null. */
export const NULL_PORT: Port = '';

/** The port of `auth.uid()`. No name can have this character. */
export const USER_PORT: Port = '\0user';

/** A column of a table that is being read, or of a trigger's row. */
export interface Cell {
  readonly row: Scan | 'new' | 'old';
  readonly column: Column;
}

/**
 * A column of some set of rows within a query. Slots form a graph that says how a condition can be pushed down.
 *
 * A slot is *narrowed* to a value if its rows with any other value can be dropped without changing the result. In
 * `bills b left join items i on i.bill_id = b.id`, narrowing `b.id` narrows `i.bill_id`, and not the other way round.
 */
export class Slot {
  /** Narrowing any of these narrows this one, since its values must equal theirs. */
  readonly equals: Slot[] = [];
  /** The same, for the columns that show this one's values, nulls included: those of a `union`, say. */
  readonly shownAs: Slot[] = [];
  /** For each of these lists, it is narrowed to one of the ports in it. */
  readonly pins: (readonly Port[])[] = [];

  constructor(
    readonly origin: { readonly cell?: Cell; readonly scan?: Scan; readonly argument?: Port } = {},
  ) {}
}

/** One mention of a table. A table that is read twice has two, each narrowed in its own way. */
export class Scan {
  /** Stands for which rows the table has. */
  readonly rows: Slot = new Slot({ scan: this });
  private readonly slots = new Map<string, Slot>();

  /**
   * @param table A problem stands for any table.
   * @param referenced See `SchemaRead`. It is given if a called function's analysis has shown it.
   */
  constructor(
    readonly table: Relation | Problem,
    readonly referenced = false,
  ) {}

  slot(column: Column): Slot {
    const slot = this.slots.get(column.name) ?? new Slot({ scan: this, cell: { row: this, column } });
    this.slots.set(column.name, slot);
    return slot;
  }
}

export const isRelation = (table: Relation | Problem): table is Relation => 'oid' in table;

/** The slots that something depends on. */
export type Uses = ReadonlySet<Slot>;

export const NO_USES: Uses = new Set();

export function union(all: readonly (Uses | undefined)[]): Uses {
  const filled = all.filter((uses): uses is Uses => !!uses?.size);
  if (filled.length < 2) return filled[0] ?? NO_USES;
  const result = new Set<Slot>();
  for (const uses of filled) for (const slot of uses) result.add(slot);
  return result;
}

/** The logic of a boolean expression. */
export type Test =
  | { readonly is: 'and' | 'or'; readonly parts: readonly Value[] }
  | { readonly is: 'not' | 'null' | 'true' | 'false'; readonly of: Value }
  | { readonly is: 'distinct'; readonly left: Value; readonly right: Value }
  | { readonly is: 'comparison'; readonly operator: string; readonly left: Value; readonly right: Value }
  /** `left in (select right …)`. */
  | { readonly is: 'member'; readonly left: Value; readonly right: Value };

export interface Value {
  readonly uses: Uses;
  /** Its type, as far as comparisons go: see `Types.kind`. Absent when not known, and for a bare literal. */
  readonly kind?: string;
  /** The column that it is. */
  readonly slot?: Slot;
  /** It is one of these ports, unchanged. */
  readonly oneOf?: readonly Port[];
  /** An outer join or an empty subquery may have put a null in its place. */
  readonly padded?: boolean;
  /** A number is held as its text. */
  readonly constant?: string | boolean | null;
  /** It is one of these strings, each of which may hold `ANY_LITERAL`. */
  readonly texts?: readonly string[];
  readonly test?: Test;
  /** A row's fields, in order. */
  readonly fields?: ReadonlyMap<string, Value>;
  /** It is a row, and never null. */
  readonly present?: boolean;
  /** An array's elements. */
  readonly items?: readonly Value[];
  /** For `array(select …)`, the subquery's column. */
  readonly element?: Value;
}

export const UNKNOWN: Value = { uses: NO_USES };
export const NULL: Value = { uses: NO_USES, constant: null, oneOf: [NULL_PORT] };

export const USER: Value = { uses: NO_USES, kind: 'uuid', oneOf: [USER_PORT] };

export const textValue = (constant: string): Value => ({ uses: NO_USES, kind: 'text', constant });

export const usesOf = (values: Iterable<Value>): Uses => union([...values].map(({ uses }) => uses));

/** Something that is computed from these, of which nothing else is known. */
export const blend = (values: Iterable<Value>): Value => ({ uses: usesOf(values) });

export function alsoUsing(value: Value, uses: Uses): Value {
  return uses.size === 0 ? value : { ...value, uses: union([value.uses, uses]) };
}

export function rowValue(fields: Iterable<readonly [string, Value]>): Value {
  const map = new Map(fields);
  return { uses: usesOf(map.values()), fields: map };
}

/** A column that is no table's own. */
export function newColumn(uses: Uses, kind?: string): Value & { readonly slot: Slot } {
  const slot = new Slot();
  return { uses: union([uses, new Set([slot])]), slot, kind };
}

/** The value or null, as `uses` decide. */
export function pad(value: Value, uses: Uses): Value {
  const { kind, slot, oneOf, fields } = value;
  return {
    uses: union([value.uses, uses]),
    kind,
    slot,
    padded: true,
    oneOf: oneOf && unique([...oneOf, NULL_PORT]),
    texts: textsOf(value),
    fields: fields && new Map([...fields].map(([name, field]) => [name, pad(field, uses)])),
  };
}

/** More spellings of one statement than this are not worth analysing one by one. */
export const MAX_TEXTS = 256;

export function textsOf({ constant, texts }: Value): readonly string[] | undefined {
  return typeof constant === 'string' ? [constant] : texts;
}

/** The text of a value that can't hold a quote or a name, and so can't change the shape of a statement. */
export const printed = ({ kind = '' }: Value): readonly string[] | undefined =>
  ['int', 'numeric', 'bool', 'uuid', 'date'].includes(kind) ? [ANY_LITERAL] : undefined;

/** A value that is one of these. */
export function either(values: readonly Value[]): Value {
  const [first = NULL] = values;
  if (values.every((value) => value === first)) return first;

  const filled = values.filter(({ constant }) => constant !== null);
  const [kind, ...otherKinds] = unique(filled.map((value) => value.kind));
  const ports = values.map(({ oneOf }) => oneOf);
  const texts = filled.map(textsOf);
  const allTexts = texts.every((each) => !!each) ? unique(texts.flat()) : undefined;
  const names = [...(first.fields?.keys() ?? [])];
  const sameFields = values.every(({ fields }) => fields && [...fields.keys()].join() === names.join());
  const field = (name: string) => either(values.map(({ fields }) => fields?.get(name) ?? UNKNOWN));
  return {
    uses: usesOf(values),
    kind: otherKinds.length === 0 ? kind : undefined,
    oneOf: otherKinds.length === 0 && ports.every((each) => !!each) ? unique(ports.flat()) : undefined,
    texts: filled.length > 0 && allTexts && allTexts.length <= MAX_TEXTS ? allTexts : undefined,
    fields: sameFields ? new Map(names.map((name) => [name, field(name)])) : undefined,
    present: values.every((value) => value.present),
  };
}

/** The kinds whose values are equal in Postgres only if they are equal in JSON. */
export const isKeyKind = (kind: string | undefined): boolean =>
  kind !== undefined && /^(int|text|uuid|bool|date|enum:.*)$/.test(kind);

const LITERALS: Record<string, RegExp> = {
  int: /^(0|-?[1-9]\d*)$/,
  numeric: /^-?\d+(\.\d+)?$/,
  uuid: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/,
  date: /^\d{4}-\d\d-\d\d$/,
};

/** The value after a cast or an assignment to a type of the given kind. */
export function convert(value: Value, kind: string | undefined): Value {
  if (value.constant === null || (kind !== undefined && value.kind === kind)) return value;
  const { uses, constant, texts } = value;
  if (kind === undefined) return { uses };

  const isBare = value.kind === undefined;
  if (typeof constant !== 'string') {
    const known = isBare ? texts : printed(value);
    return { uses, kind, texts: kind === 'text' ? known : undefined };
  }
  const takesAnyText = kind === 'text' || kind.startsWith('enum:');
  const keepsText = takesAnyText
    ? isBare || value.kind === 'text' || value.kind === 'int'
    : LITERALS[kind]?.test(constant);
  return keepsText ? { uses, kind, constant } : { uses, kind };
}
