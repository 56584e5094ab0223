import type { Node } from 'libpg-query';
import { qualified, type Catalog, type Oid, type Relation, type Routine, type Trigger } from '../catalog';
import { groupBy, memoize, unique } from '../collections';
import { evaluate } from '../sql/expression';
import { Names, PRINTED } from '../sql/names';
import type { Parser } from '../sql/parser';
import { problemOf } from '../sql/problem';
import { readsOf } from '../sql/reads';
import type { Rows } from '../sql/rows';
import { Effects, rootScope, within, type Database, type Scope, type Session } from '../sql/scope';
import { run } from '../sql/statement';
import { anything, argumentPort, NOTHING, simplifyWrites, type Summary } from '../sql/summary';
import { columnsOf } from '../sql/table';
import { Types } from '../sql/types';
import { isRelation, Scan, union } from '../sql/value';
import { Summaries } from './fixpoint';
import { isHarmless } from './harmless';
import { parsePlpgsql } from './parse-plpgsql';
import { runPlpgsql } from './plpgsql';
import { sessionIn, subjectOf, summarise } from './routine';
import { fire, has } from './trigger';

/** Analyses the code in one catalogue. Each answer may list too much, and never too little. */
export class Analyser implements Database {
  readonly names: Names;
  readonly types: Types;
  private readonly summaries = new Summaries();
  private readonly operatorsByName;
  private readonly builtIns;
  /** Some function turns on the triggers that fire only on a replica. */
  private readonly actsAsReplica: boolean;

  constructor(
    private readonly catalog: Catalog,
    schemas: readonly string[],
    readonly parser: Parser,
  ) {
    this.names = new Names(catalog, schemas);
    this.types = new Types(this.names);
    this.operatorsByName = groupBy(catalog.operators, ({ name }) => name);
    this.builtIns = new Map(catalog.builtIns.map((builtIn) => [builtIn.name, builtIn]));
    this.actsAsReplica = [...catalog.routines.values()].some(({ source, settings }) =>
      /session_replication_role/i.test(source + settings.join()),
    );
  }

  run(statement: Node, scope: Scope): Rows {
    return run(statement, scope);
  }

  runBlock(source: string, scope: Scope) {
    const { guard } = scope.effects;
    const program = parsePlpgsql(source, undefined, this, scope.path);
    const block = { name: '', source, settings: [], parameters: [] };
    const { uses } = runPlpgsql(program, block, [], { ...scope, levels: [] });
    scope.effects.guard = guard;
    return uses;
  }

  builtIn(name: string) {
    return this.builtIns.get(name);
  }

  readonly operators = memoize((name: string) => this.mayTouchTables(this.operatorsByName.get(name) ?? []));

  readonly casts = memoize((type: Oid) =>
    this.mayTouchTables(
      this.catalog.casts.filter(({ source, target }) => source === type || target === type),
    ),
  );

  private mayTouchTables(users: readonly { routine: Oid }[]): Routine[] {
    const routines = users.flatMap(({ routine }) => this.catalog.routines.get(routine) ?? []);
    return unique(routines).filter((routine) => !isHarmless(routine, this.names));
  }

  /** The triggers that are not disabled. */
  triggersOf({ triggers }: Relation): Trigger[] {
    return triggers.filter(({ enabled }) => enabled !== 'D' && (enabled !== 'R' || this.actsAsReplica));
  }

  routine(routine: Routine, outer: Session): Summary {
    if (isHarmless(routine, this.names)) return { ...NOTHING, fields: undefined };
    const session = sessionIn(routine, outer, this);
    return this.summaries.get(JSON.stringify(['routine', routine.oid, session]), () => {
      const summary = orAnything(subjectOf(routine), () => summarise(routine, session, this));
      if (routine.volatility === 'v') return summary;
      // Postgres keeps such a function from writing, unless through a volatile one that it calls.
      const writes = summary.writes.filter(({ table }) => isRelation(table));
      return { ...summary, writes };
    });
  }

  policies(relation: Relation, session: Session): Summary {
    const subject = `the policies of ${qualified(relation)}`;
    const key = JSON.stringify(['policies', relation.oid, session.user, session.reader, session.path]);
    return this.summaries.get(key, () =>
      orAnything(subject, () => {
        const effects = new Effects(subject);
        const own = new Scan(relation);
        const scope = this.rowScope(relation, own, { database: this, session, effects });
        const expressions = relation.policies
          .filter(({ command }) => command === 'r' || command === '*')
          .flatMap(({ using }) => (using === null ? [] : this.parser.expressions(using)));
        const rows = union(expressions.map((expression) => evaluate(expression, scope, true).uses));

        const ports = new Map(
          relation.columns.map((column) => [own.slot(column), argumentPort(0, column.name)]),
        );
        const reads = readsOf({ rows, ports, own }, this);
        return {
          reads: reads.filter((read) => !read.own),
          writes: simplifyWrites(effects.writes.map(({ write }) => write)),
          fields: [...rows].flatMap((slot) => ports.get(slot) ?? []),
          named: [],
        };
      }),
    );
  }

  /** The scope of an expression on a table's row, such as a policy or a check. */
  rowScope(relation: Relation, row: Scan, start: Pick<Scope, 'database' | 'session' | 'effects'>): Scope {
    const scope = rootScope(start, PRINTED);
    const columns = columnsOf(row, relation, scope);
    return within(scope, { columns, ranges: [{ name: relation.name, columns }] });
  }

  onTruncate(relation: Relation): Summary {
    return this.summaries.get(JSON.stringify(['truncate', relation.oid]), () => {
      const triggers = this.triggersOf(relation).filter((trigger) => has(trigger, 'truncate'));
      const writes = triggers.flatMap((trigger) => fire(relation, trigger, 'truncate', [], this).writes);
      return { ...NOTHING, writes: writes.map(({ write }) => write) };
    });
  }
}

function orAnything(subject: string, analyse: () => Summary): Summary {
  try {
    return analyse();
  } catch (error) {
    return anything(problemOf(subject, error));
  }
}
