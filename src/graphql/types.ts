/** A `TypedDocumentNode`, a `TypedDocumentString`, or a plain `DocumentNode`. */
interface TypedDocument<Result, Variables> {
  /** Carries the types only. */
  readonly __apiType?: (variables: Variables) => Result;
  toString(): string;
}

/** What the GraphQL hooks take as a document. With a string, give the types as type arguments. */
export type GraphQLDocument<Result = unknown, Variables = Record<string, unknown>> =
  string | TypedDocument<Result, Variables>;

/** A hook's last arguments. The variables may be left out when none is required. */
export type VariablesAnd<Variables, Options> =
  Record<never, never> extends Variables
    ? [variables?: NoInfer<Variables>, options?: Options]
    : [variables: NoInfer<Variables>, options?: Options];

/** What a mutation is called with. */
export type MutationInput<Variables> = Record<never, never> extends Variables ? Variables | void : Variables;

/** What every GraphQL hook accepts. */
export interface OperationOptions {
  /** Chooses one of a document's several operations. */
  operationName?: string;
}
