import { SupafreshError } from '../errors/error';

/** One item of a reply's `errors`. pg_graphql gives only the `message`. */
export interface GraphQLReplyError {
  readonly message: string;
  readonly locations?: readonly { readonly line: number; readonly column: number }[];
  readonly path?: readonly (string | number)[];
  readonly extensions?: Readonly<Record<string, unknown>>;
}

interface GraphQLErrorOptions extends ErrorOptions {
  errors?: readonly GraphQLReplyError[];
  data?: unknown;
}

/** A GraphQL request that failed. When the reply has `errors`, `code` is `SUPAFRESH_GRAPHQL`. */
export class GraphQLRequestError extends SupafreshError {
  override name = 'GraphQLRequestError';
  /** The reply's `errors`. Empty when the request failed before GraphQL could answer. */
  declare errors: readonly GraphQLReplyError[];
  /** What the reply held besides its errors, or `null`. It is never cached. */
  declare data: unknown;

  constructor(
    reported: ConstructorParameters<typeof SupafreshError>[0],
    { errors = [], data = null, ...options }: GraphQLErrorOptions = {},
  ) {
    super(reported, options);
    Object.assign(this, { errors, data });
  }

  override toJSON(): ReturnType<SupafreshError['toJSON']> & Pick<GraphQLRequestError, 'errors'> {
    return { ...super.toJSON(), errors: this.errors };
  }
}
