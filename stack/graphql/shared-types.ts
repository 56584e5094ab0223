import { specifiedScalarTypes } from 'graphql';
import { SCALARS, type Entity } from './model';

const RANGE = ['neq', 'lt', 'lte', 'gt', 'gte', 'in'];
const OPERATORS_BESIDE_EQ: Readonly<Record<string, readonly string[]>> = {
  String: [...RANGE, 'startsWith', 'like', 'ilike', 'regex', 'iregex'],
  UUID: ['neq', 'in'],
  Boolean: [],
  Opaque: [],
};

function filterTypes(type: string, operators: readonly string[]): string {
  const fields = operators.map((name) => `${name}: ${name === 'in' ? `[${type}!]` : type}`);
  const listFields = ['eq', 'contains', 'containedBy', 'overlaps'].map((name) => `${name}: [${type}!]`);
  return `
    input ${type}Filter { eq: ${type}, is: FilterIs, ${fields.join()} }
    input ${type}ListFilter { is: FilterIs, ${listFields.join()} }`;
}

/** The definitions that belong to no one table: scalars, enums, their filters, and paging. */
export function sharedTypes(entities: readonly Entity[]): string {
  const scalars = Object.keys(SCALARS);
  const enums = new Map(
    entities
      .flatMap(({ fields }) => fields)
      .filter(({ scalar }) => !scalars.includes(scalar))
      .map(({ scalar, labels }) => [scalar, labels]),
  );
  return [
    `scalar Cursor
     interface Node { nodeId: ID! }
     type PageInfo { startCursor: String, endCursor: String, hasNextPage: Boolean!, hasPreviousPage: Boolean! }
     enum OrderByDirection { AscNullsFirst AscNullsLast DescNullsFirst DescNullsLast }
     enum FilterIs { NULL NOT_NULL }
     input IDFilter { eq: ID }`,
    ...scalars
      .filter((name) => !specifiedScalarTypes.some((type) => type.name === name))
      .map((name) => `scalar ${name}`),
    ...scalars
      .filter((name) => name !== 'JSON')
      .map((name) => filterTypes(name, OPERATORS_BESIDE_EQ[name] ?? RANGE)),
    ...[...enums].map(
      ([name, labels]) => `enum ${name} { ${labels.join()} } ${filterTypes(name, ['neq', 'in'])}`,
    ),
  ].join('\n');
}
