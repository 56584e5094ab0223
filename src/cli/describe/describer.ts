// Puts the schema file together.

import { FORMAT } from '../../schema/format';
import { ANY_TABLE } from '../../schema/lookup';
import type {
  SchemaFile,
  SchemaFunction,
  SchemaHiddenTable,
  SchemaRead,
  SchemaTable,
} from '../../schema/types';
import { qualified, type Catalog, type Relation, type Routine } from '../catalog';
import { closure, groupBy, isSubset, memoize, sortedNames, sortedRecord } from '../collections';
import { columnDefault, generatesUuid } from '../column-default';
import { collationName, columnType } from '../column-type';
import type { Analyser } from '../routines/analyser';
import { apply, fieldUses, inputsOf } from '../sql/call';
import { PRINTED } from '../sql/names';
import type { Problem } from '../sql/problem';
import { readsOf } from '../sql/reads';
import { Effects, rootScope } from '../sql/scope';
import { argumentPort, type Read, type Summary, type Write } from '../sql/summary';
import { asRow, columnsOf } from '../sql/table';
import { isRelation, Scan, type Port, type Uses } from '../sql/value';
import { Assigned } from './assigned';
import { derivedFrom } from './derived-from';
import { defined, Entries, renamePorts, unlessEmpty } from './entries';
import { describeForeignKeys } from './foreign-keys';
import { describeHidden } from './hidden';
import { describeTriggers, reactionsOf } from './triggers';
import { analyseView } from './view';
import { baseOf, originsOf } from './view-columns';

/** The oid of the collation named `default`, which is the same in every database. */
const DEFAULT_COLLATION = 100;

/** By `pg_class.relkind`. Any other is a table. */
const KINDS: Record<string, string> = { v: 'view', m: 'materialized view', f: 'foreign table' };

export class Describer {
  readonly entries: Entries;
  private readonly assigned: Assigned;
  private readonly catalog: Catalog;

  constructor(private readonly analyser: Analyser) {
    this.catalog = analyser.names.catalog;
    this.assigned = new Assigned(analyser);
    this.entries = new Entries(analyser.names, this.assigned);
  }

  private readonly view = memoize((view: Relation) => analyseView(view, this.analyser));
  private readonly reactions = memoize((relation: Relation) =>
    reactionsOf(relation, this.analyser, this.assigned),
  );

  file(): SchemaFile {
    const { catalog, analyser } = this;
    const { names } = analyser;
    // Procedures, aggregates, triggers and extensions' functions are left out.
    const functions = [...catalog.routines.values()].filter(
      ({ kind, isTrigger, extension }) => kind === 'f' && !isTrigger && !extension,
    );
    // A function that takes a table's row is a computed column or relationship of that table.
    const functionsByRow = groupBy(functions, ({ rowOf }) => rowOf);
    const tables = [...catalog.relations.values()]
      .filter((relation) => names.isDescribed(relation))
      .map(
        (relation) => [qualified(relation), this.table(relation, functionsByRow.get(relation.oid))] as const,
      );
    const byName = groupBy(
      functions.filter((routine) => names.isDescribed(routine)),
      qualified,
    );

    const collation = catalog.collations.get(DEFAULT_COLLATION);
    const file = {
      format: FORMAT,
      collation: collation && collationName(collation, catalog.encoding),
      tables: sortedRecord(tables),
      functions: sortedRecord([...byName].map(([name, overloads]) => [name, this.function(name, overloads)])),
    };
    return defined({ ...file, hidden: describeHidden(file, names, this.links) });
  }

  /** What a write to the relation sets off. */
  private readonly links = memoize((relation: Relation) => {
    const base = baseOf(relation, this.analyser);
    const all = relation.columns.map(({ name }) => name);
    return {
      foreignKeys: describeForeignKeys(this.catalog, relation),
      derived: sortedNames(this.assigned.isOpaque(relation) ? all : this.assigned.all(relation, 'update')),
      triggers: unlessEmpty(describeTriggers(relation, this.reactions(relation), this.entries)),
      writesTo: base && { table: qualified(base.relation), columns: base.columns },
    } satisfies SchemaHiddenTable;
  });

  private table(relation: Relation, computed: readonly Routine[] | undefined): SchemaTable {
    const name = qualified(relation);
    const { foreignKeys, derived, triggers, writesTo } = this.links(relation);
    const primaryKey = relation.constraints.find(({ kind }) => kind === 'p')?.columns ?? [];
    const view = relation.definition === null ? undefined : this.view(relation);
    const reads = this.tablesRead([relation]).filter((each) => each !== name);
    const byName = computed && [...groupBy(computed, (routine) => routine.name)];
    return defined({
      kind: KINDS[relation.kind] ?? 'table',
      columns: this.columns(relation),
      primaryKey,
      rowSecurity: relation.rowSecurity,
      foreignKeys,
      derived,
      derivedFrom: derivedFrom(relation, derived, this.analyser, this.assigned),
      reads: view ? reads : unlessEmpty(reads),
      junction: foreignKeys.filter((key) => isSubset(key.columns, primaryKey)).length > 1 || undefined,
      policy: relation.rowSecurity ? this.policy(relation) : undefined,
      triggers,
      dependencies: view && this.entries.reads(view.reads, name),
      source: view?.source,
      ordered: view?.ordered || undefined,
      rewritten: (!view && relation.rules.length > 0) || undefined,
      origins: view && originsOf(relation, this.analyser),
      writesTo,
      computed:
        byName &&
        sortedRecord(
          byName.map(([key, overloads]) => [key, this.function(`${name}.${key}`, overloads, relation)]),
        ),
    });
  }

  private columns(relation: Relation): SchemaTable['columns'] {
    const setOnInsert = this.assigned.isOpaque(relation)
      ? undefined
      : this.assigned.byTriggers(relation, 'insert');
    const entries = relation.columns.map((column) => {
      const type = columnType(this.catalog, column);
      const mayBeSetByTrigger = setOnInsert === undefined || setOnInsert.includes(column.name);
      const isTable = 'rp'.includes(relation.kind);
      if (mayBeSetByTrigger) return [column.name, isTable ? { ...type, setOnInsert: true } : type] as const;
      const generates = generatesUuid(this.catalog, column, type) ? 'uuid' : undefined;
      return [
        column.name,
        defined({ ...type, default: columnDefault(this.catalog, column, type), generates }),
      ] as const;
    });
    return Object.fromEntries(entries);
  }

  private policy(relation: Relation): SchemaRead[] {
    const reads = this.readsForRow(relation, this.analyser.policies(relation, {}));
    return this.entries.reads(reads, qualified(relation));
  }

  /** What a policy or a function reads when its first argument is a row of the relation. */
  private readsForRow(relation: Relation, summary: Summary): Read[] {
    const { analyser } = this;
    const scope = rootScope({ database: analyser, session: {}, effects: new Effects('') }, PRINTED);
    const own = new Scan(relation);
    const row = asRow(columnsOf(own, relation, scope));
    const ports = new Map(relation.columns.map((column) => [own.slot(column), column.name]));
    const readsFor = (rows: Uses) => readsOf({ rows, ports, own }, analyser);
    // Each read is applied alone, so that it keeps its `feeds`.
    const others = summary.reads.flatMap((read) =>
      readsFor(apply({ ...summary, reads: [read] }, [row], scope)).map((each) => ({
        ...each,
        feeds: read.feeds,
      })),
    );
    return [...readsFor(fieldUses(summary, 0, row)), ...others];
  }

  /** @param row The table of which it is a computed column or relationship. */
  private function(name: string, overloads: readonly Routine[], row?: Relation): SchemaFunction {
    const reads: Read[] = [];
    const writes: Write[] = [];
    const named: (Relation | Problem)[] = [];
    for (const routine of overloads) {
      const summary = this.analyser.routine(routine, {});
      const argumentName = (port: Port) =>
        inputsOf(routine).find((input, at) => input.name && argumentPort(at) === port)?.name;
      reads.push(...(row ? this.readsForRow(row, summary) : renamePorts(summary.reads, argumentName)));
      named.push(...summary.named);
      // PostgREST calls any other function in a transaction that can't write.
      if (routine.volatility !== 'v') continue;
      writes.push(
        ...renamePorts(summary.writes, (port) => argumentName(port) && `arg.${argumentName(port)}`),
      );
    }

    const returned = overloads.map(({ returns }) => this.catalog.relations.get(returns));
    const [first] = returned;
    return defined({
      reads: this.tablesRead([...named, ...returned.filter((relation) => !!relation)]),
      writes: this.tablesWritten(writes),
      returns: first && returned.every((relation) => relation === first) ? qualified(first) : undefined,
      dependencies: this.entries.reads(reads, name),
      effects: unlessEmpty(this.entries.writes(writes, name)),
    });
  }

  /** The names of these and of the tables that share their rows, or `*`. */
  private tableNames(tables: readonly (Relation | Problem)[]): string[] {
    if (!tables.every(isRelation)) return [ANY_TABLE];
    return sortedNames(tables.flatMap((table) => this.analyser.names.relatives(table)).map(qualified));
  }

  private tablesRead(named: readonly (Relation | Problem)[]): string[] {
    const under = (table: Relation | Problem) =>
      isRelation(table) && table.definition !== null ? this.view(table).named : [];
    return this.tableNames(closure(named, under));
  }

  private tablesWritten(writes: readonly Write[]): string[] {
    const next = (table: Relation | Problem) => {
      if (!isRelation(table)) return [];
      const base = baseOf(table, this.analyser);
      return [
        ...this.reactions(table).flatMap(({ write }) => write?.table ?? []),
        ...(base ? [base.relation] : []),
      ];
    };
    return this.tableNames(
      closure(
        writes.map(({ table }) => table),
        next,
      ),
    );
  }
}
