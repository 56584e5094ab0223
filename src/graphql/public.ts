// What both hosts' entries export besides the hooks.

export { GraphQLRequestError, type GraphQLReplyError } from './error';
export type { GraphQLDocument } from './types';
