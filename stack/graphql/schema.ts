import { buildSchema, isObjectType, type GraphQLSchema } from 'graphql';
import type { Row, Sql } from '../database';
import { readCollection, readNode, type CollectionArgs } from './collection';
import { filterSql, ownsNodeId } from './filter';
import type { Entity, Field, Relation } from './model';
import { deleteRows, insertRows, updateRows, type Target } from './mutations';
import { lowerFirst } from './names';
import { sharedTypes } from './shared-types';
import type { Fragment } from './statement';

/** A field that reads or writes the database. The schema has checked `args` before `resolve` sees them. */
interface Resolved {
  readonly name: string;
  readonly signature: string;
  resolve(parent: Row, args: object, sql: Sql): unknown;
}

const valueType = ({ scalar, isArray }: Field) => (isArray ? `[${scalar}]` : scalar);
const declare = (fields: readonly Field[], typeOf: (field: Field) => string) =>
  fields.map((field) => `${field.field}: ${typeOf(field)}`).join();
const insertable = ({ fields }: Entity) => fields.filter((field) => field.canInsert && !field.isGenerated);
const updatable = ({ fields }: Entity) => fields.filter((field) => field.canUpdate && !field.isGenerated);
const equalSql =
  (pairs: readonly (readonly [Field, unknown])[]): Fragment =>
  (bind) =>
    pairs.map(([field, value]) => `${field.sqlName} = ${bind(value)}`).join(' and ');

function entityTypes(entity: Entity): string {
  const { type } = entity;
  const readable = entity.fields.filter(({ canSelect }) => canSelect);
  const comparable = readable.filter(({ scalar }) => scalar !== 'JSON');
  const input = (name: string, fields: readonly Field[]) =>
    fields.length > 0 ? `input ${type}${name} { ${declare(fields, valueType)} }` : '';
  return `
    type ${type} implements Node {
      nodeId: ID!, ${declare(readable, (field) => valueType(field) + (field.notNull ? '!' : ''))}
    }
    type ${type}Edge { cursor: String!, node: ${type}! }
    type ${type}Connection {
      edges: [${type}Edge!]!, pageInfo: PageInfo!, ${entity.hasTotalCount ? 'totalCount: Int!' : ''}
    }
    input ${type}Filter {
      nodeId: IDFilter, and: [${type}Filter!], or: [${type}Filter!], not: ${type}Filter,
      ${declare(comparable, ({ scalar, isArray }) => `${scalar}${isArray ? 'List' : ''}Filter`)}
    }
    input ${type}OrderBy {
      ${declare(
        readable.filter(
          (field) => entity.key.includes(field) || (comparable.includes(field) && !field.isArray),
        ),
        () => 'OrderByDirection',
      )}
    }
    ${input('InsertInput', insertable(entity))}
    ${input('UpdateInput', updatable(entity))}
    ${['Insert', 'Update', 'Delete'].map((verb) => `type ${type}${verb}Response { affectedCount: Int!, records: [${type}!]! }`).join('\n')}`;
}

const collectionSignature = ({ type }: Entity) =>
  `(first: Int, last: Int, before: Cursor, after: Cursor, offset: Int,
    filter: ${type}Filter, orderBy: [${type}OrderBy!]): ${type}Connection`;

function relationField({ field, target, cardinality, join }: Relation): Resolved {
  const scope = (parent: Row) => equalSql(join.map(({ own, other }) => [other, parent[own.field]]));
  return cardinality === 'many'
    ? {
        name: field,
        signature: collectionSignature(target),
        resolve: (parent, args: CollectionArgs, sql) => readCollection(sql, target, args, scope(parent)),
      }
    : {
        name: field,
        signature: `: ${target.type}${cardinality === 'one' ? '!' : ''}`,
        resolve: (parent, _, sql) => readNode(sql, target, scope(parent)),
      };
}

function queryFields(entity: Entity): Resolved[] {
  return [
    {
      name: `${lowerFirst(entity.type)}Collection`,
      signature: collectionSignature(entity),
      resolve: (_, args: CollectionArgs, sql) => readCollection(sql, entity, args),
    },
    {
      name: `${lowerFirst(entity.type)}ByPk`,
      signature: `(${declare(entity.key, (field) => `${valueType(field)}!`)}): ${entity.type}`,
      resolve: (_, args: Row, sql) =>
        readNode(sql, entity, equalSql(entity.key.map((field) => [field, args[field.field]]))),
    },
  ];
}

function nodeField(entities: readonly Entity[]): Resolved {
  return {
    name: 'node',
    signature: '(nodeId: ID!): Node',
    resolve(_, { nodeId }: { nodeId: string }, sql) {
      const entity = entities.find((each) => ownsNodeId(each, nodeId));
      if (!entity) throw new Error('Collection referenced by nodeId did not match any known collection');
      return readNode(sql, entity, (bind) => filterSql(entity, { nodeId: { eq: nodeId } }, bind));
    },
  };
}

function mutationFields(entity: Entity): Resolved[] {
  const { type } = entity;
  const target = `filter: ${type}Filter, atMost: Int! = 1`;
  const fields: (Resolved | false)[] = [
    insertable(entity).length > 0 && {
      name: `insertInto${type}Collection`,
      signature: `(objects: [${type}InsertInput!]!): ${type}InsertResponse`,
      resolve: (_, args: { objects: Row[] }, sql) => insertRows(sql, entity, args),
    },
    updatable(entity).length > 0 && {
      name: `update${type}Collection`,
      signature: `(set: ${type}UpdateInput!, ${target}): ${type}UpdateResponse!`,
      resolve: (_, args: Target & { set: Row }, sql) => updateRows(sql, entity, args),
    },
    entity.table.canDelete && {
      name: `deleteFrom${type}Collection`,
      signature: `(${target}): ${type}DeleteResponse!`,
      resolve: (_, args: Target, sql) => deleteRows(sql, entity, args),
    },
  ];
  return fields.filter((field) => field !== false);
}

// Two foreign keys can claim one name. The first keeps it, until a comment renames the other.
function distinctRelations({ relations, fields }: Entity): Relation[] {
  const names = [...fields, ...relations].map(({ field }) => field);
  return relations.filter(({ field }, at) => names.indexOf(field) === fields.length + at);
}

/** Builds an executable schema, whose context is the `Sql` of the request's transaction. */
export function schemaOf(entities: readonly Entity[]): GraphQLSchema {
  const owners = [
    { keyword: 'type', type: 'Query', fields: [nodeField(entities), ...entities.flatMap(queryFields)] },
    { keyword: 'type', type: 'Mutation', fields: entities.flatMap(mutationFields) },
    ...entities.map((entity) => ({
      keyword: 'extend type',
      type: entity.type,
      fields: distinctRelations(entity).map(relationField),
    })),
  ].filter(({ fields }) => fields.length > 0);

  const schema = buildSchema(
    [
      sharedTypes(entities),
      ...entities.map(entityTypes),
      ...owners.map(
        ({ keyword, type, fields }) =>
          `${keyword} ${type} { ${fields.map(({ name, signature }) => name + signature).join()} }`,
      ),
    ].join('\n'),
  );
  for (const { type, fields } of owners) {
    const built = schema.getType(type);
    for (const { name, resolve } of fields) {
      const field = isObjectType(built) ? built.getFields()[name] : undefined;
      if (field) field.resolve = resolve;
    }
  }
  return schema;
}
