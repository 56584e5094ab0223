import type { TypeName } from 'libpg-query';
import type { Column, Oid, Type } from '../catalog';
import { groupBy, memoize } from '../collections';
import type { Names, SearchPath } from './names';
import { namesOf } from './parser';

/**
 * Starts the kind of a type for which JSON doesn't show whether a value `is null`. A json column's null looks like
 * SQL's, a row of nulls `is null` without looking it, and a user's cast may show anything.
 */
export const UNCLEAR_NULL = 'other:unclear:';

const BUILT_IN_KINDS = new Map([
  ['int2', 'int'],
  ['int4', 'int'],
  ['int8', 'int'],
  ['text', 'text'],
  ['varchar', 'text'],
  ['uuid', 'uuid'],
  ['bool', 'bool'],
  ['date', 'date'],
  ['numeric', 'numeric'],
]);

export const isPolymorphic = (type: Type | undefined): boolean =>
  type?.schema === 'pg_catalog' && type.name.startsWith('any');

/** What the analysis needs to know of types. */
export class Types {
  private readonly byName;

  constructor(private readonly names: Names) {
    this.byName = groupBy(names.catalog.types.values(), ({ name }) => name);
  }

  /** The types that a name may mean, not counting its array bounds. */
  named(typeName: TypeName, path: SearchPath): Type[] {
    const parts = namesOf(typeName.names);
    const all = this.byName.get(parts.at(-1) ?? '') ?? [];
    const builtIn = all.filter(({ schema }) => schema === 'pg_catalog');
    if (parts.length === 1 && builtIn.length > 0) return builtIn;
    const found = this.names.onPath(all, parts.at(-2), path);
    return 'schemas' in path ? found.slice(0, 1) : found;
  }

  /** The type under any domains, or the first domain on the way that has a cast of the user's. */
  base(oid: Oid): Type | undefined {
    const type = this.names.catalog.types.get(oid);
    return type && type.base !== 0 && !type.recast ? this.base(type.base) : type;
  }

  /** Types of one kind hold the same value after a cast between them: `int4` and `int8` are both `int`. */
  readonly kind = memoize((oid: Oid): string => {
    const type = this.base(oid);
    if (!type || type.recast) return `${UNCLEAR_NULL}${oid}`;
    if (type.relation !== 0 || /^jsonb?$/.test(type.name)) return `${UNCLEAR_NULL}${type.oid}`;
    if (type.labels) return `enum:${type.oid}`;
    return (type.schema === 'pg_catalog' && BUILT_IN_KINDS.get(type.name)) || `other:${type.oid}`;
  });

  columnKind({ type, collation }: Column): string {
    const isLoose = this.names.catalog.collations.get(collation)?.deterministic === false;
    return isLoose ? `other:${type}` : this.kind(type);
  }

  /** The fields of a row type. */
  fields(oid: Oid): readonly Column[] | undefined {
    const { relations, composites } = this.names.catalog;
    const relation = this.base(oid)?.relation ?? 0;
    return (relations.get(relation) ?? composites.get(relation))?.columns;
  }
}
