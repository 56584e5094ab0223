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

type Ours = 'queryKey' | 'queryFn' | 'select' | 'structuralSharing';

/** `refetch` resolves to the cached value, not to `data`. The union of states is kept apart. */
type WithRefetch<Result, Value> = Result extends unknown
  ? Omit<Result, 'refetch' | 'promise'> & Pick<UseQueryResult<Value, SupafreshError>, 'refetch'>
  : never;

export interface TanStackTypes extends HostTypes {
  readonly readOptions: Omit<UseQueryOptions<this['value'], SupafreshError>, Ours>;
  readonly readResult: WithRefetch<UseQueryResult<this['data'], SupafreshError>, this['value']>;
  readonly suspenseOptions: Omit<UseSuspenseQueryOptions<this['value'], SupafreshError>, Ours>;
  readonly suspenseResult: WithRefetch<UseSuspenseQueryResult<this['data'], SupafreshError>, this['value']>;
  readonly writeOptions: Omit<UseMutationOptions<this['data'], SupafreshError, this['input']>, 'mutationFn'>;
  readonly writeResult: UseMutationResult<this['data'], SupafreshError, this['input']>;
}
