import { qualified, type Catalog, type Named, type Oid, type Relation, type Routine } from './catalog';
import { groupBy } from './group-by';
import { scanBody, type Mention } from './scan-body';

// Supabase keeps these off the search path. Were they matched, every `messages` would be Realtime's too.
const PLATFORM_SCHEMAS = ['auth', 'cron', 'graphql', 'net', 'pgsodium', 'realtime', 'storage', 'vault'];

// Their compiled functions are not all immutable, but touch no table.
const TABLE_FREE_EXTENSIONS = [
  'autoinc',
  'citext',
  'fuzzystrmatch',
  'hstore',
  'insert_username',
  'ltree',
  'moddatetime',
  'pg_trgm',
  'pgcrypto',
  'unaccent',
  'uuid-ossp',
  'vector',
];

/** One step: what a function or relation uses directly. A missing list could hold any table. */
interface Step {
  readonly reads?: readonly Relation[];
  readonly writes?: readonly Relation[];
  readonly calls: readonly Routine[];
}

const UNKNOWN: Step = { calls: [] };
const NOTHING: Step = { reads: [], writes: [], calls: [] };

const isRelation = (node: Relation | Routine): node is Relation => 'columns' in node;

const pick = <T>(from: ReadonlyMap<Oid, T>, oids: readonly Oid[]) =>
  oids.flatMap((oid) => from.get(oid) ?? []);

/** All that can be reached from `starts`, themselves included. */
function closure<T>(starts: readonly T[], next: (node: T) => readonly T[]): T[] {
  const seen = new Set(starts);
  for (const node of seen) for (const found of next(node)) seen.add(found);
  return [...seen];
}

const names = (relations: readonly Relation[]) => [...new Set(relations.map(qualified))].sort();

/** Which tables a view or function may touch. Each answer may list too much, and never too little. */
export class Reach {
  private readonly relationsByName;
  private readonly routinesByName;
  private readonly children;
  private readonly steps = new Map<Relation | Routine, Step>();

  constructor(
    private readonly catalog: Catalog,
    private readonly exposed: readonly string[],
  ) {
    const relations = [...catalog.relations.values()];
    this.relationsByName = groupBy(relations, ({ name }) => name);
    this.routinesByName = groupBy(catalog.routines.values(), ({ name }) => name);
    this.children = groupBy(
      relations.flatMap((child) => child.parents.map((parent) => ({ parent, child }))),
      ({ parent }) => parent,
    );
  }

  /** The relation, with its partitions and heirs at any depth. */
  descendants(relation: Relation): Relation[] {
    return closure([relation], ({ oid }) => this.children.get(oid)?.map(({ child }) => child) ?? []);
  }

  /** The tables and views that a query on these may read, sorted; or `['*']`. */
  reads(starts: readonly (Relation | Routine)[]): string[] {
    const reached = this.read(starts);
    return reached.every((node) => this.step(node).reads) ? this.withRelatives(reached) : ['*'];
  }

  /** The tables and views that a call of these may write, sorted; or `['*']`. */
  writes(routines: readonly Routine[]): string[] {
    const volatile = routines.filter(({ volatility }) => volatility === 'v');
    // A relation is a node here only if it is written. One that is read adds the functions that it calls.
    const reached = closure<Relation | Routine>(volatile, (node) => {
      const { writes = [], reads = [], calls } = this.step(node);
      const called = this.read(reads).filter((used) => !isRelation(used));
      return [...writes, ...calls, ...called, ...(isRelation(node) ? this.runOnWrite(node) : [])];
    });
    const known = reached.every((node) => this.step(node).writes);
    return known ? this.withRelatives(reached) : ['*'];
  }

  private read(starts: readonly (Relation | Routine)[]) {
    return closure(starts, (node) => [...(this.step(node).reads ?? []), ...this.step(node).calls]);
  }

  // Relatives share rows. Two partitions of one table share none.
  private withRelatives(nodes: readonly (Relation | Routine)[]): string[] {
    const below = nodes.filter(isRelation).flatMap((relation) => this.descendants(relation));
    return names(closure(below, ({ parents }) => pick(this.catalog.relations, parents)));
  }

  private runOnWrite(relation: Relation): Routine[] {
    const oids = this.descendants(relation).flatMap(({ triggers, defaultRoutines }) => [
      ...triggers.map(({ routine }) => routine),
      ...defaultRoutines,
    ]);
    return pick(this.catalog.routines, oids);
  }

  private step(node: Relation | Routine): Step {
    const step =
      this.steps.get(node) ?? (isRelation(node) ? this.relationStep(node) : this.routineStep(node));
    this.steps.set(node, step);
    return step;
  }

  private relationStep({ definition, uses, rewritten, kind }: Relation): Step {
    if (definition !== null && !scanBody(definition)) return UNKNOWN;
    const reads = pick(this.catalog.relations, uses.relations);
    // A write to a view lands in its base tables. The refresh of a materialized one doesn't.
    const baseTables = kind === 'v' ? reads : [];
    const writes = rewritten ? undefined : baseTables;
    return { reads, writes, calls: pick(this.catalog.routines, uses.routines) };
  }

  private routineStep(routine: Routine): Step {
    const { kind, language, source, volatility, uses } = routine;
    const { relations, routines, operators } = this.catalog;
    const calls = pick(routines, uses.routines);
    const reads = pick(relations, [routine.returns, ...uses.relations]);
    if (kind === 'a') return { ...NOTHING, calls };

    const body = language === 'sql' || language === 'plpgsql' ? scanBody(source) : undefined;
    if (!body) {
      const tableFree =
        volatility === 'i' ||
        routine.schema === 'pg_catalog' ||
        TABLE_FREE_EXTENSIONS.includes(routine.extension ?? '');
      if (tableFree) return { ...NOTHING, reads };
      return volatility === 's' ? { writes: [], calls } : UNKNOWN;
    }

    const writes: Relation[] = [];
    for (const mention of body.mentions) {
      const named = this.resolve(this.relationsByName, mention, routine);
      reads.push(...named);
      if (mention.written) writes.push(...named);
      if (mention.called) calls.push(...this.resolve(this.routinesByName, mention, routine));
      // `row.name` calls the function `name(row)`.
      else if (mention.qualifier !== undefined) {
        calls.push(...(this.routinesByName.get(mention.name) ?? []).filter(({ rowOf }) => rowOf));
      }
    }
    for (const { name, routine: oid } of operators) {
      if (body.symbols.some((symbol) => symbol.includes(name))) calls.push(...pick(routines, [oid]));
    }
    if (volatility !== 'v') return { reads, writes: [], calls };
    return { reads, writes: body.writesAnything ? undefined : writes, calls };
  }

  // The search path is the caller's, so a bare name is matched in every schema.
  private resolve<T extends Named>(
    byName: Map<string, T[]>,
    { name, qualifier }: Mention,
    from: Routine,
  ): T[] {
    return (byName.get(name) ?? []).filter(({ schema }) => {
      if (qualifier !== undefined) return schema === qualifier;
      if (!PLATFORM_SCHEMAS.includes(schema) || this.exposed.includes(schema)) return true;
      return schema === from.schema || from.searchPath?.includes(schema) || /search_path/i.test(from.source);
    });
  }
}
