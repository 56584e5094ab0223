import type { Argument, Body, Definition, Selection, Type, Value, VariableDefinition } from './syntax';
import { stringValue, syntaxError, tokenize } from './tokens';

const NAME = /^[A-Z_a-z]/;

/** Parses operations and fragments. Throws an error that says where the syntax is wrong. */
export function parse(source: string): Definition[] {
  const tokens = tokenize(source);
  let position = 0;
  const peek = () => tokens[position]!.text;
  const next = () => tokens[position++]!.text;
  const take = (text: string) => peek() === text && !!next();

  function fail(wanted: string): never {
    const { text, at } = tokens[position]!;
    throw syntaxError(source, at, `expected ${wanted}, but found ${text ? `"${text}"` : 'the end'}`);
  }

  const need = (text: string) => take(text) || fail(`"${text}"`);
  const name = () => ({ value: NAME.test(peek()) ? next() : fail('a name') });

  function until<Item>(close: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!take(close)) items.push(item());
    return items;
  }

  const parenthesized = <Item>(item: () => Item) => (take('(') ? [item(), ...until(')', item)] : []);

  function value(): Value {
    if (take('$')) return { kind: 'Variable', name: name() };
    if (take('[')) return { kind: 'ListValue', values: until(']', value) };
    if (take('{')) return { kind: 'ObjectValue', fields: until('}', argument) };
    if (take('null')) return { kind: 'NullValue' };
    const text = /^["\w-]/.test(peek()) ? next() : fail('a value');
    if (text[0] === '"') return { kind: 'StringValue', value: stringValue(text) };
    if (text === 'true' || text === 'false') return { kind: 'BooleanValue', value: text === 'true' };
    return {
      kind: NAME.test(text) ? 'EnumValue' : /[.e]/i.test(text) ? 'FloatValue' : 'IntValue',
      value: text,
    };
  }

  function argument(): Argument {
    const own = name();
    need(':');
    return { name: own, value: value() };
  }

  function type(): Type {
    const isList = take('[');
    const base: Type = isList ? { kind: 'ListType', type: type() } : { kind: 'NamedType', name: name() };
    if (isList) need(']');
    return take('!') ? { kind: 'NonNullType', type: base } : base;
  }

  function directives(): Body {
    const found = [];
    while (take('@')) found.push({ name: name(), arguments: parenthesized(argument) });
    return { directives: found };
  }

  function body(isOptional?: boolean): Body {
    const head = directives();
    if (isOptional && peek() !== '{') return head;
    need('{');
    return { ...head, selectionSet: { selections: [selection(), ...until('}', selection)] } };
  }

  function selection(): Selection {
    if (take('...')) {
      if (take('on')) return { kind: 'InlineFragment', typeCondition: { name: name() }, ...body() };
      return NAME.test(peek())
        ? { kind: 'FragmentSpread', name: name(), ...directives() }
        : { kind: 'InlineFragment', ...body() };
    }
    const first = name();
    const names = take(':') ? { alias: first, name: name() } : { name: first };
    return { kind: 'Field', ...names, arguments: parenthesized(argument), ...body(true) };
  }

  // A description is for readers, and no part of the request.
  const skipDescription = () => peek()[0] === '"' && next();

  function variable(): VariableDefinition {
    skipDescription();
    need('$');
    const own = { name: name() };
    need(':');
    return { variable: own, type: type(), defaultValue: take('=') ? value() : undefined, ...directives() };
  }

  function definition(): Definition {
    if (peek() === '{') return { kind: 'OperationDefinition', operation: 'query', ...body() };
    skipDescription();
    if (take('fragment')) {
      const own = name();
      need('on');
      return { kind: 'FragmentDefinition', name: own, typeCondition: { name: name() }, ...body() };
    }
    return {
      kind: 'OperationDefinition',
      operation: /^(query|mutation|subscription)$/.test(peek()) ? next() : fail('an operation or a fragment'),
      name: NAME.test(peek()) ? name() : undefined,
      variableDefinitions: parenthesized(variable),
      ...body(),
    };
  }

  const definitions: Definition[] = [];
  while (peek()) definitions.push(definition());
  return definitions;
}
