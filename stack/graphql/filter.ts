import type { Row } from '../database';
import type { Entity } from './model';
import { decodeOpaque, fieldOf, itemSql, type Bind } from './statement';

const OPERATORS: Readonly<Record<string, string>> = {
  eq: '=',
  neq: '<>',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  in: '= any',
  startsWith: '^@',
  like: 'like',
  ilike: 'ilike',
  regex: '~',
  iregex: '~*',
  contains: '@>',
  containedBy: '<@',
  overlaps: '&&',
};

/** The SQL condition of a `filter` argument. An empty part, such as `or: []`, restricts nothing. */
export function filterSql(entity: Entity, filter: Row | null | undefined, bind: Bind): string {
  return conditionOf(entity, filter ?? {}, bind) ?? 'true';
}

function joined(parts: readonly (string | undefined)[], word: string): string | undefined {
  const present = parts.filter((part) => part !== undefined);
  return present.length > 0 ? `(${present.join(` ${word} `)})` : undefined;
}

function conditionOf(entity: Entity, filter: Row, bind: Bind): string | undefined {
  const parts = Object.entries(filter).map(([name, value]) => {
    if (value === null) return undefined;
    if (name === 'and' || name === 'or') {
      return joined(
        (value as Row[]).map((inner) => conditionOf(entity, inner, bind)),
        name,
      );
    }
    if (name === 'not') {
      const inner = conditionOf(entity, value as Row, bind);
      return inner && `not ${inner}`;
    }
    const tests = Object.entries(value as Row).map(([operator, operand]) => {
      if (name === 'nodeId') return nodeIdSql(entity, String(operand), bind);
      const column = fieldOf(entity, name).sqlName;
      if (operator !== 'is') return `${column} ${OPERATORS[operator]} (${bind(operand)})`;
      if (operand === null) throw new Error('Invalid input for FilterIs type');
      return `${column} is ${operand === 'NULL' ? 'null' : 'not null'}`;
    });
    return joined(tests, 'and');
  });
  return joined(parts, 'and');
}

/** Whether a node id names a row of this table. */
export function ownsNodeId({ table }: Entity, nodeId: string): boolean {
  const [schema, name] = decodeOpaque(nodeId, 'nodeId').items;
  return schema === table.schema && name === table.name;
}

function nodeIdSql(entity: Entity, nodeId: string, bind: Bind): string {
  if (!ownsNodeId(entity, nodeId)) throw new Error('nodeId belongs to a different collection');
  const id = bind(decodeOpaque(nodeId, 'nodeId').text);
  // The key's values follow the schema and the table.
  return entity.key.map((field, at) => `${field.sqlName} = ${itemSql(id, at + 2, field)}`).join(' and ');
}
