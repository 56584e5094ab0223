import type { Argument, Body, Definition, Selection, Type, Value, VariableDefinition } from './syntax';

/** GraphQL allows no empty parentheses. */
function inParentheses(items: readonly string[]): string {
  return items.length > 0 ? `(${items.join(',')})` : '';
}

const printArgument = ({ name, value }: Argument): string => `${name.value}:${printValue(value)}`;

const printArguments = (nodes: readonly Argument[] | undefined) =>
  inParentheses(nodes?.map(printArgument) ?? []);

function printValue(node: Value): string {
  switch (node.kind) {
    case 'Variable':
      return `$${node.name.value}`;
    case 'NullValue':
      return 'null';
    case 'StringValue':
      // Each of JSON's escapes is also GraphQL's.
      return JSON.stringify(node.value);
    case 'ListValue':
      return `[${node.values.map(printValue).join(',')}]`;
    case 'ObjectValue':
      return `{${node.fields.map(printArgument).join(',')}}`;
    default:
      return String(node.value);
  }
}

function printType(node: Type): string {
  if (node.kind === 'NamedType') return node.name.value;
  if (node.kind === 'ListType') return `[${printType(node.type)}]`;
  return `${printType(node.type)}!`;
}

function printBody({ directives = [], selectionSet }: Body): string {
  const head = directives.map((node) => `@${node.name.value}${printArguments(node.arguments)}`).join('');
  if (!selectionSet) return head;
  return `${head}{${selectionSet.selections.map(printSelection).join(' ')}}`;
}

function printSelection(node: Selection): string {
  if (node.kind === 'FragmentSpread') return `...${node.name.value}${printBody(node)}`;
  if (node.kind === 'InlineFragment') {
    const condition = node.typeCondition ? `on ${node.typeCondition.name.value}` : '';
    return `...${condition}${printBody(node)}`;
  }
  const alias = node.alias ? `${node.alias.value}:` : '';
  return alias + node.name.value + printArguments(node.arguments) + printBody(node);
}

function printVariable(node: VariableDefinition): string {
  const defaultValue = node.defaultValue ? `=${printValue(node.defaultValue)}` : '';
  return `$${node.variable.name.value}:${printType(node.type)}${defaultValue}${printBody(node)}`;
}

/** A definition on one line. Two that differ only in layout, comments or the spelling of a string print the same. */
export function print(node: Definition): string {
  if (node.kind === 'FragmentDefinition') {
    return `fragment ${node.name.value} on ${node.typeCondition.name.value}${printBody(node)}`;
  }
  const name = node.name ? ` ${node.name.value}` : '';
  const variables = inParentheses(node.variableDefinitions?.map(printVariable) ?? []);
  return node.operation + name + variables + printBody(node);
}
