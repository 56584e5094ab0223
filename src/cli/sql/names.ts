import type { RangeVar } from 'libpg-query';
import type { Catalog, Named, Oid, Relation, Routine } from '../catalog';
import { closure, groupBy, memoize } from '../collections';
import { hasPlaceholder } from './placeholders';

// Supabase keeps these off the search path. Were they matched, every `messages` would be Realtime's too.
const PLATFORM_SCHEMAS = ['auth', 'cron', 'graphql', 'net', 'pgsodium', 'realtime', 'storage', 'vault'];

/** Where a name with no schema is looked for. */
export type SearchPath =
  | { readonly schemas: readonly string[] }
  /** The path is the caller's, so it may hold any schema of the app's, and these. */
  | { readonly besides: readonly string[] };

/** The path under which Postgres prints views and policies for us. */
export const PRINTED: SearchPath = { schemas: ['pg_catalog'] };

/** Finds what a name means, and how tables are related. */
export class Names {
  private readonly relationsByName;
  private readonly routinesByName;
  private readonly children;
  private readonly references;

  /** @param described The schemas that the file describes. */
  constructor(
    readonly catalog: Catalog,
    readonly described: readonly string[],
  ) {
    const relations = [...catalog.relations.values()];
    this.relationsByName = groupBy(relations, ({ name }) => name);
    this.routinesByName = groupBy(catalog.routines.values(), ({ name }) => name);
    this.children = groupBy(
      relations.flatMap((child) => child.parents.map((parent) => ({ parent, child }))),
      ({ parent }) => parent,
    );
    this.references = groupBy(
      relations.flatMap((holder) =>
        holder.constraints.filter(({ kind }) => kind === 'f').map((key) => ({ holder, key })),
      ),
      ({ key }) => key.table,
    );
  }

  isDescribed({ schema }: Named): boolean {
    return this.described.includes(schema);
  }

  /** Those of the objects of one name that it may mean, in the path's order. */
  onPath<Found extends Named>(all: readonly Found[], schema: string | undefined, path: SearchPath): Found[] {
    const within = (name: string) => all.filter((found) => found.schema === name);
    if (schema !== undefined) return within(schema);
    if ('schemas' in path) return path.schemas.flatMap(within);
    const likely = all.filter(
      (found) =>
        !PLATFORM_SCHEMAS.includes(found.schema) ||
        this.isDescribed(found) ||
        path.besides.includes(found.schema),
    );
    return likely.length > 0 ? likely : [...all];
  }

  /** None for a system table, a temporary one, or one that doesn't exist. Several if the path is not known. */
  relations({ schemaname, relname = '' }: RangeVar, path: SearchPath): Relation[] {
    if (hasPlaceholder(relname))
      return [...this.catalog.relations.values()].filter(({ schema }) => schema === schemaname);
    const found = this.onPath(this.relationsByName.get(relname) ?? [], schemaname, path);
    return 'schemas' in path ? found.slice(0, 1) : found;
  }

  /** Every overload. None for a function of Postgres's own. */
  routines(name: readonly string[], path: SearchPath): Routine[] {
    return this.onPath(this.routinesByName.get(name.at(-1) ?? '') ?? [], name.at(-2), path);
  }

  /** The relation, with its partitions and heirs at any depth. */
  readonly descendants = memoize((relation: Relation): Relation[] =>
    closure([relation], ({ oid }) => this.children.get(oid)?.map(({ child }) => child) ?? []),
  );

  /** The relation, and those that share rows with it. Two partitions of one table share none. */
  readonly relatives = memoize((relation: Relation): Relation[] =>
    closure(this.descendants(relation), ({ parents }) =>
      parents.flatMap((oid) => this.catalog.relations.get(oid) ?? []),
    ),
  );

  /** A table's keys and foreign keys don't bind its heirs, though they do bind its partitions. */
  hasHeirs(relation: Relation): boolean {
    return relation.kind !== 'p' && this.children.has(relation.oid);
  }

  /** The foreign keys that point at a table, each with the table that holds it. */
  referencesTo({ oid }: Relation) {
    return this.references.get(oid) ?? [];
  }

  /** Whether a table's policies bind a role. `undefined` is the user of the API. */
  hasPoliciesFor(relation: Relation, role: Oid | undefined): boolean {
    const owner = role === undefined ? undefined : this.catalog.owners.get(role);
    const isExempt = owner && (owner.bypasses || (owner.actsAs.includes(relation.owner) && !relation.forced));
    return relation.rowSecurity && !isExempt;
  }
}
