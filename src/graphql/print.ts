import type { Argument, Body, Definition, Selection, Type, Value, VariableDefinition } from './syntax';

const parenthesized = <Item>(items: readonly Item[] | undefined, item: (item: Item) => string) =>
  items?.length ? `(${items.map(item).join()})` : '';

const argument = ({ name, value: given }: Argument): string => `${name.value}:${value(given)}`;

function value(node: Value): string {
  switch (node.kind) {
    case 'Variable':
      return `$${node.name.value}`;
    case 'NullValue':
      return 'null';
    case 'StringValue':
      // Each of JSON's escapes is also GraphQL's.
      return JSON.stringify(node.value);
    case 'ListValue':
      return `[${node.values.map(value).join()}]`;
    case 'ObjectValue':
      return `{${node.fields.map(argument).join()}}`;
    default:
      return String(node.value);
  }
}

const type = (node: Type): string =>
  node.kind === 'NamedType'
    ? node.name.value
    : node.kind === 'ListType'
      ? `[${type(node.type)}]`
      : `${type(node.type)}!`;

const body = ({ directives = [], selectionSet }: Body): string =>
  directives.map((node) => `@${node.name.value}${parenthesized(node.arguments, argument)}`).join('') +
  (selectionSet ? `{${selectionSet.selections.map(selection).join(' ')}}` : '');

function selection(node: Selection): string {
  if (node.kind === 'FragmentSpread') return `...${node.name.value}${body(node)}`;
  if (node.kind === 'InlineFragment')
    return `...${node.typeCondition ? `on ${node.typeCondition.name.value}` : ''}${body(node)}`;
  const alias = node.alias ? `${node.alias.value}:` : '';
  return alias + node.name.value + parenthesized(node.arguments, argument) + body(node);
}

const variable = (node: VariableDefinition) =>
  `$${node.variable.name.value}:${type(node.type)}${node.defaultValue ? `=${value(node.defaultValue)}` : ''}${body(node)}`;

/** A definition on one line. Two that differ only in layout, comments or the spelling of a string print the same. */
export const print = (node: Definition): string =>
  node.kind === 'FragmentDefinition'
    ? `fragment ${node.name.value} on ${node.typeCondition.name.value}${body(node)}`
    : node.operation +
      (node.name ? ` ${node.name.value}` : '') +
      parenthesized(node.variableDefinitions, variable) +
      body(node);
