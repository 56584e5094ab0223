import type { SWRConfiguration, SWRResponse } from 'swr';
import type { SWRMutationConfiguration, SWRMutationResponse } from 'swr/mutation';
import type { SupafreshError } from '../../errors/error';
import type { HostTypes } from '../../react/binding';

/** `mutate` works on the cached value, not on `data`. */
type Result<Value, Data> = Omit<SWRResponse<Value, SupafreshError, undefined>, 'data'> & { data: Data };

export interface SwrTypes extends HostTypes {
  readonly readOptions: Omit<SWRConfiguration<this['value'], SupafreshError>, 'fetcher'>;
  readonly readResult: Result<this['value'], this['data'] | undefined>;
  readonly suspenseOptions: Omit<SWRConfiguration<this['value'], SupafreshError>, 'fetcher' | 'suspense'>;
  readonly suspenseResult: Result<this['value'], this['data']>;
  readonly writeOptions: SWRMutationConfiguration<this['data'], SupafreshError, string, this['input']> & {
    throwOnError?: boolean;
  };
  readonly writeResult: SWRMutationResponse<this['data'], SupafreshError, string, this['input']>;
}
