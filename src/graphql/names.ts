// pg_graphql's names, in both directions. Inflection is set by a comment in the database, so either may be in force.

const lowerFirst = (name: string) => name.charAt(0).toLowerCase() + name.slice(1);
const upperFirst = (name: string) => name.charAt(0).toUpperCase() + name.slice(1);
const inflect = (name: string) => name.split('_').map(upperFirst).join('');

/** `schema.name` without its schema. */
export const bare = (id: string): string => id.slice(id.indexOf('.') + 1);

/** Whether an SQL name may appear as this field or type, with or without inflection. */
export const isNamed = (sqlName: string, name: string): boolean =>
  [sqlName, inflect(sqlName)].some((spelling) => lowerFirst(spelling) === lowerFirst(name));

/** The same for a function, which loses one leading underscore. */
export const isFunctionNamed = (sqlName: string, name: string): boolean =>
  isNamed(sqlName.replace(/^_/, ''), name);

/** The likely SQL names behind a type: `blog_post`, `blogPost` and `BlogPost` for `BlogPost`. */
export function spellingsOf(type: string): string[] {
  const field = lowerFirst(type);
  const snake = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  // Inflection leaves no underscore, and no trace of one before a digit.
  const inflected = type.includes('_') ? [] : [snake, snake.replace(/([a-z])(\d)/g, '$1_$2')];
  return [...new Set([...inflected, field, upperFirst(type)])];
}

/** Whether a to-one relation may have this name. It is named after its column if that ends in an id suffix. */
export function isRelationNamed(columns: readonly string[], target: string, name: string): boolean {
  const stem = columns.length === 1 ? /^(.+)(?:_id|Id)$/.exec(columns[0]!)?.[1] : undefined;
  return isNamed(bare(target), name) || (!!stem && isNamed(stem, name));
}

/** The table in a node id, which is base64 of `[schema, table, ...key]`. */
export function tableOfNode(nodeId: unknown): string | undefined {
  try {
    const json = decodeURIComponent(
      atob(nodeId as string).replace(
        /[^]/g,
        (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
      ),
    );
    const [schema, table] = JSON.parse(json) as unknown[];
    return typeof schema === 'string' && typeof table === 'string' ? `${schema}.${table}` : undefined;
  } catch {
    return undefined;
  }
}
