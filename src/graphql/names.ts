// Maps between SQL names and pg_graphql's names. With inflection, the table `blog_post` is the type `BlogPost`.
// Without, it is `blog_post`. A comment in the database turns inflection on, so we allow for both.

const lowerFirst = (name: string) => name.charAt(0).toLowerCase() + name.slice(1);
const upperFirst = (name: string) => name.charAt(0).toUpperCase() + name.slice(1);
const inflect = (name: string) => name.split('_').map(upperFirst).join('');

/** `schema.name` without its schema. */
export const bare = (id: string): string => id.slice(id.indexOf('.') + 1);

/** Whether an SQL name may appear as this field or type, with or without inflection. */
export const isNamed = (sqlName: string, name: string): boolean =>
  [sqlName, inflect(sqlName)].some((spelling) => lowerFirst(spelling) === lowerFirst(name));

/** Like `isNamed`, for a function. pg_graphql drops one leading underscore from its name. */
export const isFunctionNamed = (sqlName: string, name: string): boolean =>
  isNamed(sqlName.replace(/^_/, ''), name);

const OPERATIONS = { insertInto: 'insert', update: 'update', deleteFrom: 'delete' } as const;
type Verb = keyof typeof OPERATIONS;

/** What a mutation's field does to which type, as `deleteFromBlogPostCollection` deletes from `BlogPost`. A function's gives nothing. */
export function writeOfField(field: string): { op: (typeof OPERATIONS)[Verb]; type: string } | undefined {
  const [, verb, type] = /^(insertInto|update|deleteFrom)(.+)Collection$/.exec(field) ?? [];
  return type ? { op: OPERATIONS[verb as Verb], type } : undefined;
}

/** The likely SQL names behind a type: `blog_post`, `blogPost` and `BlogPost` for `BlogPost`. */
export function spellingsOf(type: string): string[] {
  const field = lowerFirst(type);
  const snake = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  // A type with an underscore can't have been inflected. `Address2` may come from `address2` or `address_2`.
  const inflected = type.includes('_') ? [] : [snake, snake.replace(/([a-z])(\d)/g, '$1_$2')];
  return [...new Set([...inflected, field, upperFirst(type)])];
}

/** Captures the `owner` of `owner_id` or `ownerId`. */
const ID_COLUMN = /^(.+)(?:_id|Id)$/;

/** Whether a to-one relation may have this name. It is named after its table, or `owner` after `owner_id`. */
export function isRelationNamed(columns: readonly string[], target: string, name: string): boolean {
  if (isNamed(bare(target), name)) return true;
  const [column] = columns;
  if (column === undefined || columns.length > 1) return false;
  const stem = ID_COLUMN.exec(column)?.[1];
  return stem !== undefined && isNamed(stem, name);
}

/** `atob` gives one character for each byte. Percent-encoding those lets `decodeURIComponent` read them as UTF-8. */
function decodeBase64(base64: string): string {
  const escapes = Array.from(atob(base64), (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
  return decodeURIComponent(escapes.join(''));
}

/** The table in a node id, which is base64 of `[schema, table, ...key]`. */
export function tableOfNode(nodeId: unknown): string | undefined {
  try {
    const [schema, table] = JSON.parse(decodeBase64(String(nodeId))) as unknown[];
    return typeof schema === 'string' && typeof table === 'string' ? `${schema}.${table}` : undefined;
  } catch {
    return undefined;
  }
}
