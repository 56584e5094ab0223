import { inputError } from '../errors/error';
import { own } from '../schema/lookup';
import { parse } from './parse';
import { print } from './print';
import type { Argument, Body, Definition, FragmentDefinition, OperationDefinition, Value } from './syntax';

/** A request's variables, as JSON holds them. */
export type Variables = Readonly<Record<string, unknown>>;

/** A selected field, with the fragments beneath it spread out. */
export interface Field {
  readonly name: string;
  /** Its key in the reply. */
  readonly output: string;
  readonly arguments: readonly Argument[];
  readonly children: readonly Field[];
  /** The type that the nearest fragment around it names, if that is more than the interface `Node`. */
  readonly on?: string;
}

/** The one operation of a document that is to be run. */
export interface Operation {
  readonly definition: OperationDefinition;
  /** What is sent: the operation, and once each the fragments that it uses. */
  readonly text: string;
  readonly fields: readonly Field[];
}

function definitionsOf(document: unknown): readonly Definition[] {
  const { definitions } = Object(document) as { definitions?: unknown };
  if (Array.isArray(definitions)) return definitions as Definition[];
  // GraphQL Code Generator's `TypedDocumentString` is an object that prints as its text.
  const text =
    typeof document === 'string' || typeof document === 'object' ? document?.toString?.() : undefined;
  if (typeof text !== 'string' || text.startsWith('[object '))
    throw inputError('Expected a GraphQL document: a string, a DocumentNode or a TypedDocumentString.');
  return parse(text);
}

function choose(definitions: readonly Definition[], name: string | undefined): OperationDefinition {
  const found = definitions.filter(
    (node): node is OperationDefinition =>
      node.kind === 'OperationDefinition' && (!name || node.name?.value === name),
  );
  if (found.length === 1) return found[0]!;
  const named = name ? ` named "${name}"` : '';
  throw inputError(
    found.length
      ? `The GraphQL document has ${found.length} operations${named}. Choose one by a unique \`operationName\`.`
      : `The GraphQL document has no operation${named}.`,
  );
}

/** Reads a document, and throws unless it holds an operation of the given kind. */
export function operationOf(document: unknown, kind: 'query' | 'mutation', name?: string): Operation {
  const definitions = definitionsOf(document);
  const definition = choose(definitions, name);
  const { operation } = definition;
  if (operation !== kind) {
    const advice =
      { query: 'useGraphQLQuery', mutation: 'useGraphQLMutation' }[operation] ?? 'live: true on a query';
    throw inputError(`Expected a GraphQL ${kind}, but this is a ${operation}. Use ${advice}.`);
  }

  const used = new Map<string, FragmentDefinition>();
  function fragment(id: string, within: readonly string[]): FragmentDefinition {
    if (within.includes(id)) throw inputError(`The GraphQL fragment "${id}" spreads itself.`);
    if (!used.has(id)) {
      // Documents that are built by interpolation often repeat a fragment.
      const copies = definitions.filter(
        (node): node is FragmentDefinition => node.kind === 'FragmentDefinition' && node.name.value === id,
      );
      if (new Set(copies.map(print)).size !== 1)
        throw inputError(
          `The GraphQL fragment "${id}" is ${copies.length ? 'defined in two ways' : 'not defined'}.`,
        );
      used.set(id, copies[0]!);
    }
    return used.get(id)!;
  }

  const fieldsOf = ({ selectionSet }: Body, within: readonly string[], on?: string): Field[] =>
    (selectionSet?.selections ?? []).flatMap((node) => {
      if (node.kind === 'Field') {
        const output = (node.alias ?? node.name).value;
        return {
          name: node.name.value,
          output,
          arguments: node.arguments ?? [],
          children: fieldsOf(node, within),
          on,
        };
      }
      const inner = node.kind === 'InlineFragment' ? node : fragment(node.name.value, within);
      const type = inner.typeCondition?.name.value ?? 'Node';
      return fieldsOf(
        inner,
        'name' in inner ? [...within, inner.name.value] : within,
        type === 'Node' ? on : type,
      );
    });

  const fields = fieldsOf(definition, []);
  return { definition, fields, text: [definition, ...used.values()].map(print).join(' ') };
}

/** A field's argument, as written. */
export const argumentOf = (field: Field, name: string): Value | undefined =>
  field.arguments.find((argument) => argument.name.value === name)?.value;

/** A scalar argument's value: a literal's text, or a variable's value or default. */
export function valueOf({ definition }: Operation, variables: Variables, node: Value | undefined): unknown {
  if (node?.kind === 'Variable') {
    const { value: name } = node.name;
    if (own(variables, name) !== undefined) return variables[name];
    node = definition.variableDefinitions?.find(({ variable }) => variable.name.value === name)?.defaultValue;
  }
  return node && 'value' in node ? node.value : undefined;
}

/** A copy of the variables as they will be sent. A `bigint` becomes the string that `BigInt` takes. */
export function toVariables(given: unknown): Variables {
  let copy: unknown;
  try {
    copy = JSON.parse(
      JSON.stringify(given ?? {}, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item)),
    );
  } catch (error) {
    throw inputError(`GraphQL variables must be JSON: ${(error as Error).message}`);
  }
  if (!copy || typeof copy !== 'object' || Array.isArray(copy))
    throw inputError('GraphQL variables must be an object, such as { id: 1 }.');
  return copy as Variables;
}
