import type { ValueType } from '../values/types';
import type { Catalog, Column } from './catalog';
import { OPAQUE } from './column-type';

/**
 * A constant as Postgres prints it: `'open'::text`, `'{}'::integer[]`, `1.5`, `true` or `NULL`. Captures the quoted
 * text, or else the bare literal, and then the type of the cast.
 */
const CONSTANT =
  /^(?:'((?:[^']|'')*)'|(\d+(?:\.\d+)?|true|false|NULL))(?:::((?:[\w .]|"[^"]*")+)(?:\[\])?)?$/;
/** An array literal with no quotes or nesting, such as `{1,2}`. */
const SIMPLE_ARRAY = /^\{[^"{}]+\}$/;
const ISO_DATE = /^\d{4}-\d\d-\d\d$/;
/** Captures the digits before and after the point. */
const DECIMAL = /^-?(\d+)(?:\.(\d+))?$/;
/** A number that a double may round: one with 16 or more digits, or with an exponent. */
const MAY_BE_ROUNDED = /[\d.]{16}|\d[eE][-+]?\d/;

const TEXT_TYPES = ['text', 'varchar', 'citext'];
/** The types that JSON shows just as their literals are printed. */
const SHOWN_AS_PRINTED = [...TEXT_TYPES, 'enum', 'uuid', 'date'];
/** The types whose printed literal is also their value as text. A boolean's `t`, say, would become `true`. */
const SAME_WHEN_CAST_TO_TEXT = /^(text|character varying|integer|bigint|.*\.citext)$/;

/** Postgres adds this to the `n` of `varchar(n)`, and to a numeric's precision and scale, to make a type modifier. */
const TYPE_MODIFIER_HEADER = 4;
/** The significant digits that always survive in a float4, and in a double. */
const FLOAT4_DIGITS = 6;
const DOUBLE_DIGITS = 15;

/** The value that an insert leaves in a column that it omits, as JSON shows it. `undefined` if not certain. */
export function columnDefault(catalog: Catalog, column: Column, type: ValueType): unknown {
  if (column.generated || column.identity || type.type === OPAQUE) return undefined;
  const domainDefault = catalog.types.get(column.type)?.default;
  const expression = column.default ?? domainDefault ?? 'NULL';
  const [, quoted, bare, cast] = CONSTANT.exec(expression) ?? [];
  if (bare === 'NULL') return null;
  const text = quoted?.replaceAll("''", "'") ?? bare;
  if (text === undefined) return undefined;
  if (cast && !conversionKeepsValue(cast, type.type)) return undefined;

  const modifier = typeModifier(catalog, column);
  return type.array ? arrayValue(text, type.type, modifier) : scalarValue(text, type.type, modifier);
}

/** A call that gives a random uuid. Those of versions 1 and 7 are not among them, since their order means something. */
const RANDOM_UUID = /^(\w+\.)?(gen_random_uuid|uuid_generate_v4|uuidv4)\(\)$/;

/** Whether any random uuid is as good as the one that the column's default would give. */
export function generatesUuid(catalog: Catalog, column: Column, { type, array }: ValueType): boolean {
  const expression = column.default ?? catalog.types.get(column.type)?.default ?? '';
  return (type === 'uuid' || TEXT_TYPES.includes(type)) && !array && RANDOM_UUID.test(expression);
}

/** The column's type modifier, or else that of the nearest domain that has one. Negative if there is none. */
function typeModifier(catalog: Catalog, column: Column): number {
  let { modifier } = column;
  let domain = catalog.types.get(column.type);
  while (domain && modifier < 0) {
    modifier = domain.modifier;
    domain = catalog.types.get(domain.base);
  }
  return modifier;
}

/**
 * Postgres converts a default to the column's type without printing that conversion, and some change the value:
 * `'0.1'::real` in a float8 column is 0.10000000149011612.
 */
function conversionKeepsValue(from: string, to: string): boolean {
  if (from === 'real') return to === 'float4';
  return TEXT_TYPES.includes(to) ? SAME_WHEN_CAST_TO_TEXT.test(from) : true;
}

function arrayValue(text: string, type: string, modifier: number): unknown[] | undefined {
  if (text === '{}') return [];
  if (!SIMPLE_ARRAY.test(text)) return undefined;
  const items = text
    .slice(1, -1)
    .split(',')
    .map((item) => (item === 'NULL' ? undefined : scalarValue(item, type, modifier)));
  return items.includes(undefined) ? undefined : items;
}

function scalarValue(text: string, type: string, modifier: number): unknown {
  if (type === 'date' && !ISO_DATE.test(text)) return undefined;
  // Postgres drops the spaces that overrun a varchar.
  if (type === 'varchar' && modifier >= 0 && text.length > modifier - TYPE_MODIFIER_HEADER) return undefined;
  if (SHOWN_AS_PRINTED.includes(type)) return text;
  if (type === 'bool') return text === 'true' || text === 't';
  if (type === 'json' || type === 'jsonb') return jsonValue(text);
  return numberValue(text, type, modifier);
}

function jsonValue(text: string): unknown {
  if (MAY_BE_ROUNDED.test(text)) return undefined;
  const value: unknown = JSON.parse(text);
  // In the schema file, a JSON null would be taken for an SQL null.
  return value === null ? undefined : value;
}

/** Gives `undefined` if the type is not a number, or would round this one. */
function numberValue(text: string, type: string, modifier: number): number | undefined {
  const [, whole, fraction = ''] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const decimals = fraction.replace(/0+$/, '').length;
  const maxDigits = type === 'float4' ? FLOAT4_DIGITS : DOUBLE_DIGITS;
  if (whole.length + decimals > maxDigits || decimals > scaleOf(type, modifier)) return undefined;
  const number = Number(text);
  // -0 would be written to the file as 0, and the file would then never match the database.
  return Object.is(number, -0) ? 0 : number;
}

/** How many decimals the type keeps. Negative if it rounds whole numbers, or is not a number. */
function scaleOf(type: string, modifier: number): number {
  if (type === 'int2' || type === 'int4' || type === 'int8') return 0;
  if (type === 'float4' || type === 'float8') return Infinity;
  if (type !== 'numeric') return -1;
  if (modifier < 0) return Infinity;
  // The scale is the modifier's low 11 bits, as a signed number. Shifting them to the top and back extends the sign.
  return ((modifier - TYPE_MODIFIER_HEADER) << 21) >> 21;
}
