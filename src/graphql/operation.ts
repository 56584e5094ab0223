import { inputError } from '../errors/error';
import { ownValue } from '../schema/lookup';
import { checkDepth, checkLength, checkSelectionCount, checkTree } from './limits';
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
  /** The type in the nearest `... on Type` around it. The interface `Node`, which every table has, doesn't count. */
  readonly on?: string;
}

/** The one operation of a document that is to be run. */
export interface Operation {
  readonly definition: OperationDefinition;
  /** What is sent: the operation, followed by one copy of each fragment that it uses. */
  readonly text: string;
  readonly fields: readonly Field[];
}

function definitionsOf(document: unknown): readonly Definition[] {
  const { definitions } = Object(document) as { definitions?: unknown };
  if (Array.isArray(definitions)) {
    checkTree(definitions);
    return definitions as Definition[];
  }
  // GraphQL Code Generator's `TypedDocumentString` is an object that prints as its text.
  const text =
    typeof document === 'string' || typeof document === 'object' ? document?.toString?.() : undefined;
  if (typeof text !== 'string' || text.startsWith('[object '))
    throw inputError('Expected a GraphQL document: a string, a DocumentNode or a TypedDocumentString.');
  return parse(text);
}

function chooseOperation(definitions: readonly Definition[], name: string | undefined): OperationDefinition {
  const matches = definitions.filter(
    (node): node is OperationDefinition =>
      node.kind === 'OperationDefinition' && (!name || node.name?.value === name),
  );
  const [match] = matches;
  const named = name ? ` named "${name}"` : '';
  if (!match) throw inputError(`The GraphQL document has no operation${named}.`);
  if (matches.length > 1) {
    throw inputError(
      `The GraphQL document has ${matches.length} operations${named}. Choose one by a unique \`operationName\`.`,
    );
  }
  return match;
}

/** What to use for an operation of each kind. */
function adviceFor(kind: string): string {
  if (kind === 'query') return 'useGraphQLQuery';
  if (kind === 'mutation') return 'useGraphQLMutation';
  return 'live: true on a query';
}

function fragmentsByName(definitions: readonly Definition[]): Map<string, FragmentDefinition[]> {
  const byName = new Map<string, FragmentDefinition[]>();
  for (const node of definitions) {
    if (node.kind !== 'FragmentDefinition') continue;
    const copies = byName.get(node.name.value) ?? [];
    copies.push(node);
    byName.set(node.name.value, copies);
  }
  return byName;
}

function chooseFragment(name: string, copies: readonly FragmentDefinition[] = []): FragmentDefinition {
  const [fragment] = copies;
  if (!fragment) throw inputError(`The GraphQL fragment "${name}" is not defined.`);
  // Documents that are built by interpolation often repeat a fragment, so equal copies are allowed.
  if (new Set(copies.map(print)).size > 1) {
    throw inputError(`The GraphQL fragment "${name}" is defined in two ways.`);
  }
  return fragment;
}

/** An operation's fields with every fragment spread out, and the named fragments that this took. */
function spreadFragments(
  operation: OperationDefinition,
  definitions: readonly Definition[],
): { fields: Field[]; fragments: FragmentDefinition[] } {
  const defined = fragmentsByName(definitions);
  const used = new Map<string, FragmentDefinition>();
  /** The fragments that the selection at hand is inside. */
  const spreading = new Set<string>();
  let selectionCount = 0;

  /** The fields directly under an operation or a field, whose braces are at level `depth`. */
  function fieldsOf(parent: Body, depth: number): Field[] {
    const fields: Field[] = [];
    // Spreading a fragment again in one place adds nothing. Without this, 24 fragments that each spread the next
    // one twice would give 16 million fields.
    const spreadHere = new Set<string>();

    function collect({ selectionSet }: Body, level: number, on?: string): void {
      if (!selectionSet) return;
      checkDepth(level);
      for (const node of selectionSet.selections) {
        checkSelectionCount(++selectionCount);
        if (node.kind === 'Field') {
          fields.push({
            name: node.name.value,
            output: (node.alias ?? node.name).value,
            arguments: node.arguments ?? [],
            children: fieldsOf(node, level + 1),
            on,
          });
        } else if (node.kind === 'InlineFragment') {
          collect(node, level + 1, narrowType(on, node.typeCondition?.name.value));
        } else {
          spread(node.name.value, level + 1, on);
        }
      }
    }

    function spread(name: string, level: number, outerType?: string): void {
      if (spreading.has(name)) throw inputError(`The GraphQL fragment "${name}" spreads itself.`);
      const fragment = used.get(name) ?? chooseFragment(name, defined.get(name));
      used.set(name, fragment);
      const on = narrowType(outerType, fragment.typeCondition.name.value);
      const id = `${name} on ${on ?? ''}`;
      if (spreadHere.has(id)) return;
      spreadHere.add(id);
      spreading.add(name);
      collect(fragment, level, on);
      spreading.delete(name);
    }

    collect(parent, depth);
    return fields;
  }

  const fields = fieldsOf(operation, 1);
  return { fields, fragments: [...used.values()] };
}

/** The type inside a fragment. One with no condition, or with `on Node`, keeps the type from outside it. */
function narrowType(outer: string | undefined, condition: string | undefined): string | undefined {
  return condition === undefined || condition === 'Node' ? outer : condition;
}

/** Reads a document, and throws unless it holds an operation of the given kind. */
export function operationOf(document: unknown, kind: 'query' | 'mutation', name?: string): Operation {
  const definitions = definitionsOf(document);
  const definition = chooseOperation(definitions, name);
  const actualKind = definition.operation;
  if (actualKind !== kind) {
    throw inputError(
      `Expected a GraphQL ${kind}, but this is a ${actualKind}. Use ${adviceFor(actualKind)}.`,
    );
  }
  const { fields, fragments } = spreadFragments(definition, definitions);
  const text = [definition, ...fragments].map(print).join(' ');
  checkLength(text);
  return { definition, fields, text };
}

/** A field's argument, as written. */
export const argumentOf = (field: Field, name: string): Value | undefined =>
  field.arguments.find((argument) => argument.name.value === name)?.value;

const literalValue = (node: Value | undefined): unknown => (node && 'value' in node ? node.value : undefined);

/** A scalar argument's value: a literal's text, or a variable's value or default. */
export function valueOf({ definition }: Operation, variables: Variables, node: Value | undefined): unknown {
  if (node?.kind !== 'Variable') return literalValue(node);
  const name = node.name.value;
  const given = ownValue(variables, name);
  if (given !== undefined) return given;
  const declared = definition.variableDefinitions?.find(({ variable }) => variable.name.value === name);
  return literalValue(declared?.defaultValue);
}

/** A copy of the variables as they will be sent. A `bigint` becomes a string, as pg_graphql's `BigInt` expects. */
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
