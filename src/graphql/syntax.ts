// The part of the `graphql` package's syntax tree that requests use. Our parser makes the same nodes, so that the
// same code handles a string and a `DocumentNode`.

export interface Name {
  readonly value: string;
}

interface Named {
  readonly name: Name;
}

/** An argument, or a field of an input object. */
export interface Argument extends Named {
  readonly value: Value;
}

/** A literal or a variable. */
export type Value =
  | ({ readonly kind: 'Variable' } & Named)
  | { readonly kind: 'IntValue' | 'FloatValue' | 'EnumValue' | 'StringValue'; readonly value: string }
  | { readonly kind: 'BooleanValue'; readonly value: boolean }
  | { readonly kind: 'NullValue' }
  | { readonly kind: 'ListValue'; readonly values: readonly Value[] }
  | { readonly kind: 'ObjectValue'; readonly fields: readonly Argument[] };

/** A variable's type. */
export type Type =
  | ({ readonly kind: 'NamedType' } & Named)
  | { readonly kind: 'ListType' | 'NonNullType'; readonly type: Type };

/** Such as `@skip(if: $brief)`. */
export interface Directive extends Named {
  readonly arguments?: readonly Argument[];
}

/** What operations, fragments and selections may all have. */
export interface Body {
  readonly directives?: readonly Directive[];
  readonly selectionSet?: { readonly selections: readonly Selection[] };
}

/** One item between braces. */
export type Selection = Body &
  (
    | ({ readonly kind: 'Field'; readonly alias?: Name; readonly arguments?: readonly Argument[] } & Named)
    | ({ readonly kind: 'FragmentSpread' } & Named)
    | { readonly kind: 'InlineFragment'; readonly typeCondition?: Named }
  );

/** Such as `$first: Int = 20`. */
export interface VariableDefinition extends Body {
  readonly variable: Named;
  readonly type: Type;
  readonly defaultValue?: Value;
}

/** A query, mutation or subscription. */
export interface OperationDefinition extends Body {
  readonly kind: 'OperationDefinition';
  readonly operation: string;
  readonly name?: Name;
  readonly variableDefinitions?: readonly VariableDefinition[];
}

/** A named fragment. */
export interface FragmentDefinition extends Body, Named {
  readonly kind: 'FragmentDefinition';
  readonly typeCondition: Named;
}

/** One top-level part of a document. */
export type Definition = OperationDefinition | FragmentDefinition;
