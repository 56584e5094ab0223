// What is known of a table row is kept in one flat object. A plain column is stored under its name. Everything
// else is stored under an id that starts with NUL, which Postgres forbids in names, so the two never collide.
//
//   plain column        title
//   JSON path or cast   \0meta->>color
//   comparison          \0?["year",null,"gt",null,"1990"]
//   embed               \0["author",null,"id,name",[]]
//   every column        \0*
//
// A field's source starts with a word character or a double quote, so the character after NUL tells the kinds
// apart. An id depends only on what was asked for, so two queries that ask for the same thing share its value.

const NUL = '\0';
const COMPARISON_PREFIX = '\0?';
/** The bracket is the start of the JSON array in `embedId`. */
const EMBED_PREFIX = '\0[';

/** Stands for `*` in a list of what queries select. */
export const ALL_COLUMNS_ID = '\0*';

/** The id of a column with a JSON path or a cast. `source` is its spelling in a select, such as `price::text`. */
export const fieldId = (source: string): string => NUL + source;

/** A filter such as `tags=not.like(any).{a*,b*}`, in the parts that make up its id. */
interface ComparisonParts {
  readonly field: { readonly id: string };
  readonly negate: boolean;
  readonly operator: string;
  /** The word in brackets after the operator: a quantifier, or a text search configuration. */
  readonly modifier: string | undefined;
  readonly text: string;
}

/** The id under which a row is recorded as having passed a comparison. */
export function comparisonId({ field, negate, operator, modifier, text }: ComparisonParts): string {
  return COMPARISON_PREFIX + JSON.stringify([field.id, negate ? 'not.' : null, operator, modifier, text]);
}

/** The id of an embed. `parts` is all that decides its value: its name, hint, select and parameters. */
export const embedId = (parts: readonly unknown[]): string => NUL + JSON.stringify(parts);

/** Whether the id is a plain column's name. */
export const isColumnId = (id: string): boolean => id[0] !== NUL;

export const isEmbedId = (id: string): boolean => id.startsWith(EMBED_PREFIX);

export const isComparisonId = (id: string): boolean => id.startsWith(COMPARISON_PREFIX);
