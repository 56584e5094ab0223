import type { ValueType } from '../values/types';
import type { Catalog, Column } from './catalog';

// One literal with at most one cast, as Postgres prints a constant.
const CONSTANT =
  /^(?:'((?:[^']|'')*)'|(\d+(?:\.\d+)?|true|false|NULL))(?:::((?:[\w .]|"[^"]*")+)(?:\[\])?)?$/;
const SAME_AS_TEXT = ['text', 'varchar', 'citext', 'enum', 'uuid', 'date'];
const TYPE_MODIFIER_HEADER = 4;

/** The value that an insert leaves in a column that it omits, as JSON shows it. `undefined` if not certain. */
export function columnDefault(catalog: Catalog, column: Column, type: ValueType): unknown {
  if (column.generated || column.identity) return undefined;
  const declared = catalog.types.get(column.type);
  const expression = column.default ?? declared?.default ?? 'NULL';
  const [, quoted, bare, cast] = CONSTANT.exec(expression) ?? [];
  if (bare === 'NULL') return null;
  const text = quoted?.replaceAll("''", "'") ?? bare;
  if (text === undefined || (cast && !keepsText(cast, type.type))) return undefined;

  let { modifier } = column;
  for (let domain = declared; domain && modifier < 0; domain = catalog.types.get(domain.base)) {
    modifier = domain.modifier;
  }
  if (!type.array) return scalar(text, type.type, modifier);
  if (text === '{}') return [];
  if (!/^\{[^"{}]+\}$/.test(text)) return undefined;
  const items = text
    .slice(1, -1)
    .split(',')
    .map((item) => (item === 'NULL' ? undefined : scalar(item, type.type, modifier)));
  return items.includes(undefined) ? undefined : items;
}

// Postgres converts the literal's type to the column's unseen, and some conversions change the value.
function keepsText(from: string, to: string): boolean {
  if (from === 'real') return to === 'float4';
  const toText = ['text', 'varchar', 'citext'].includes(to);
  return !toText || /^(text|character varying|integer|bigint|.*\.citext)$/.test(from);
}

function scalar(text: string, type: string, modifier: number): unknown {
  if (type === 'date' && !/^\d{4}-\d\d-\d\d$/.test(text)) return undefined;
  // Postgres drops the spaces that overrun a varchar.
  if (type === 'varchar' && modifier >= 0 && text.length > modifier - TYPE_MODIFIER_HEADER) return undefined;
  if (SAME_AS_TEXT.includes(type)) return text;
  if (type === 'bool') return ['true', 't'].includes(text);
  if (type === 'json' || type === 'jsonb') {
    // JSON's null would pass for SQL's, and a long number would be rounded.
    return /[\d.]{16}|\d[eE][-+]?\d/.test(text) ? undefined : (JSON.parse(text) ?? undefined);
  }

  const [, whole, fraction = ''] = /^-?(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const decimals = fraction.replace(/0+$/, '').length;
  const exact =
    whole.length + decimals <= (type === 'float4' ? 6 : 15) && decimals <= scaleOf(type, modifier);
  return exact ? Number(text) || 0 : undefined;
}

// How many decimals the type keeps. Negative if it rounds whole numbers, or is not a number.
function scaleOf(type: string, modifier: number): number {
  if (/^int[248]$/.test(type)) return 0;
  if (/^float[48]$/.test(type) || (type === 'numeric' && modifier < 0)) return Infinity;
  // A numeric's scale is the low eleven bits of its modifier, signed.
  return type === 'numeric' ? ((modifier - TYPE_MODIFIER_HEADER) << 21) >> 21 : -1;
}
