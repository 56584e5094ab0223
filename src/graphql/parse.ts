import { present } from '../errors/invariant';
import { checkBrackets, checkLength } from './limits';
import type {
  Argument,
  Body,
  Definition,
  Directive,
  Name,
  Selection,
  Type,
  Value,
  VariableDefinition,
} from './syntax';
import { stringValue, syntaxError, tokenize, type Token } from './tokens';

// The tokenizer has checked each token, so its first character is enough to tell its kind.
const isName = (token: string) => /^[A-Z_a-z]/.test(token);
const isNumber = (token: string) => /^[\d-]/.test(token);
const isString = (token: string) => token.startsWith('"');

const OPERATION_KINDS = ['query', 'mutation', 'subscription'];

/** A recursive descent parser. Each method that is named after a piece of syntax consumes one and returns it. */
class Parser {
  private readonly tokens: readonly Token[];
  private position = 0;

  constructor(private readonly source: string) {
    checkLength(source);
    this.tokens = tokenize(source);
    checkBrackets(this.tokens);
  }

  document(): Definition[] {
    const definitions: Definition[] = [];
    while (this.peek() !== '') definitions.push(this.definition());
    return definitions;
  }

  /** The last token is empty and is never consumed, so there is always a current one. */
  private current(): Token {
    return present(this.tokens[this.position], 'a current GraphQL token');
  }

  private peek(): string {
    return this.current().text;
  }

  private next(): string {
    const text = this.peek();
    this.position++;
    return text;
  }

  /** Consumes the current token if it is `text`. */
  private take(text: string): boolean {
    if (this.peek() !== text) return false;
    this.position++;
    return true;
  }

  private need(text: string): void {
    if (!this.take(text)) this.fail(`"${text}"`);
  }

  private fail(expected: string): never {
    const { text, at } = this.current();
    const found = text ? `"${text}"` : 'the end';
    throw syntaxError(this.source, at, `expected ${expected}, but found ${found}`);
  }

  /** Reads any number of items, and then the closing bracket. */
  private itemsUntil<Item>(closing: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.take(closing)) items.push(readItem());
    return items;
  }

  private oneOrMoreUntil<Item>(closing: string, readItem: () => Item): Item[] {
    const first = readItem();
    return [first, ...this.itemsUntil(closing, readItem)];
  }

  private name(): Name {
    if (!isName(this.peek())) this.fail('a name');
    return { value: this.next() };
  }

  private value(): Value {
    if (this.take('$')) return { kind: 'Variable', name: this.name() };
    if (this.take('[')) return { kind: 'ListValue', values: this.itemsUntil(']', () => this.value()) };
    if (this.take('{')) return { kind: 'ObjectValue', fields: this.itemsUntil('}', () => this.argument()) };
    if (this.take('null')) return { kind: 'NullValue' };
    if (this.take('true')) return { kind: 'BooleanValue', value: true };
    if (this.take('false')) return { kind: 'BooleanValue', value: false };

    const token = this.peek();
    if (isString(token)) return { kind: 'StringValue', value: stringValue(this.next()) };
    if (isName(token)) return { kind: 'EnumValue', value: this.next() };
    if (!isNumber(token)) this.fail('a value');
    const hasFractionOrExponent = /[.e]/i.test(token);
    return { kind: hasFractionOrExponent ? 'FloatValue' : 'IntValue', value: this.next() };
  }

  private argument(): Argument {
    const name = this.name();
    this.need(':');
    return { name, value: this.value() };
  }

  private arguments(): Argument[] {
    return this.take('(') ? this.oneOrMoreUntil(')', () => this.argument()) : [];
  }

  private type(): Type {
    let type: Type;
    if (this.take('[')) {
      type = { kind: 'ListType', type: this.type() };
      this.need(']');
    } else {
      type = { kind: 'NamedType', name: this.name() };
    }
    return this.take('!') ? { kind: 'NonNullType', type } : type;
  }

  private directives(): Directive[] {
    const directives: Directive[] = [];
    while (this.take('@')) directives.push({ name: this.name(), arguments: this.arguments() });
    return directives;
  }

  private selectionSet(): Body['selectionSet'] {
    this.need('{');
    return { selections: this.oneOrMoreUntil('}', () => this.selection()) };
  }

  private body(): Body {
    return { directives: this.directives(), selectionSet: this.selectionSet() };
  }

  private selection(): Selection {
    return this.take('...') ? this.fragmentSelection() : this.field();
  }

  /** What follows `...`: `on Ticket { id }`, `TicketFields` or `{ id }`. */
  private fragmentSelection(): Selection {
    if (this.take('on'))
      return { kind: 'InlineFragment', typeCondition: { name: this.name() }, ...this.body() };
    if (isName(this.peek()))
      return { kind: 'FragmentSpread', name: this.name(), directives: this.directives() };
    return { kind: 'InlineFragment', ...this.body() };
  }

  private field(): Selection {
    const first = this.name();
    const names = this.take(':') ? { alias: first, name: this.name() } : { name: first };
    const field: Selection = {
      kind: 'Field',
      ...names,
      arguments: this.arguments(),
      directives: this.directives(),
    };
    return this.peek() === '{' ? { ...field, selectionSet: this.selectionSet() } : field;
  }

  /** A string before a definition or a variable documents it, and is not sent. */
  private skipDescription(): void {
    if (isString(this.peek())) this.position++;
  }

  private variableDefinition(): VariableDefinition {
    this.skipDescription();
    this.need('$');
    const name = this.name();
    this.need(':');
    return {
      variable: { name },
      type: this.type(),
      defaultValue: this.take('=') ? this.value() : undefined,
      directives: this.directives(),
    };
  }

  private definition(): Definition {
    // A bare `{ ... }` is short for `query { ... }`.
    if (this.peek() === '{') return { kind: 'OperationDefinition', operation: 'query', ...this.body() };
    this.skipDescription();
    if (this.take('fragment')) {
      const name = this.name();
      this.need('on');
      return { kind: 'FragmentDefinition', name, typeCondition: { name: this.name() }, ...this.body() };
    }
    if (!OPERATION_KINDS.includes(this.peek())) this.fail('an operation or a fragment');
    return {
      kind: 'OperationDefinition',
      operation: this.next(),
      name: isName(this.peek()) ? this.name() : undefined,
      variableDefinitions: this.take('(') ? this.oneOrMoreUntil(')', () => this.variableDefinition()) : [],
      ...this.body(),
    };
  }
}

/** Parses operations and fragments. Throws an error that says where the syntax is wrong. */
export const parse = (source: string): Definition[] => new Parser(source).document();
