// What both hosts' entries export as it is.

export type { Decision, Verdict } from '../engine/decision';
export type { TableRef } from '../schema/table-ref';
export { GraphQLRequestError, type GraphQLReplyError } from '../graphql/error';
export type { GraphQLDocument } from '../graphql/types';
export type { RefetchReason } from '../maintain/verdict';
export type { CursorOptions } from '../paging/cursor';
export type { OffsetOptions } from '../paging/offset';
export type { SchemaFile } from '../schema/types';
export type { ItemOptions } from '../writes/manual';
export type { WriteOptions } from '../writes/options';
export type { FailedWrite, OutboxResult, PendingWrite } from '../writes/outbox-types';
export type { SupafreshProviderProps } from './provider';
export { useLoadMoreRef } from './use-load-more-ref';
export type { QueryOptions } from './use-query';
