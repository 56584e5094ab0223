import type {
  UseMutationOptions,
  UseMutationResult,
  UseQueryOptions,
  UseQueryResult,
  UseSuspenseQueryOptions,
  UseSuspenseQueryResult,
} from '@tanstack/react-query';
import type { SupafreshError } from '../../errors/error';
import type { HostTypes } from '../../react/binding';

type Ours = 'queryKey' | 'queryFn' | 'select';

/** `refetch` resolves to the cached value, not to `data`. The union of states is kept apart. */
type WithRefetch<Result, Value> = Result extends unknown
  ? Omit<Result, 'refetch' | 'promise'> & Pick<UseQueryResult<Value, SupafreshError>, 'refetch'>
  : never;

// The built declarations refer to these two by name. Unnamed, each would be spelled out as the states that one version
// of TanStack Query has, and on a version that lacks one of those states the whole result would be `any`.
export type ReadResult<Data, Value> = WithRefetch<UseQueryResult<Data, SupafreshError>, Value>;
export type SuspenseResult<Data, Value> = WithRefetch<UseSuspenseQueryResult<Data, SupafreshError>, Value>;

export interface TanStackTypes extends HostTypes {
  readonly readOptions: Omit<UseQueryOptions<this['value'], SupafreshError>, Ours>;
  readonly readResult: ReadResult<this['data'], this['value']>;
  readonly suspenseOptions: Omit<UseSuspenseQueryOptions<this['value'], SupafreshError>, Ours>;
  readonly suspenseResult: SuspenseResult<this['data'], this['value']>;
  readonly writeOptions: Omit<UseMutationOptions<this['data'], SupafreshError, this['input']>, 'mutationFn'>;
  readonly writeResult: UseMutationResult<this['data'], SupafreshError, this['input']>;
}
