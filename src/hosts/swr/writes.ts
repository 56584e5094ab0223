import { useSWRConfig } from 'swr';
import useSWRMutation, { type SWRMutationConfiguration } from 'swr/mutation';
import type { WriteBinding } from '../../react/binding';
import { useLatest } from '../../react/use-latest';
import { overlay } from '../../react/use-source';
import { sendOnce } from '../../writes/calls/call';
import { useEngine } from './reads';
import type { SwrTypes } from './types';

type Options = SWRMutationConfiguration<unknown, unknown, string, unknown> & { throwOnError?: boolean };

const ignore = () => {};

export const writes: WriteBinding<SwrTypes> = {
  useEngine,
  idleResult: { data: undefined, error: undefined, isMutating: false },
  useWrite(_engine, name, start, given) {
    const key = `supafresh ${name}`;
    const config = useSWRConfig();
    const result = useSWRMutation(key, (_, { arg }: { arg: Promise<unknown> }) => arg);

    // Of overlapping calls, SWR reports only the last and lets the others resolve even if they failed. So it only
    // keeps the hook's state here, and each call settles and calls back on its own.
    const trigger = useLatest(async (input: unknown, overrides?: Options) => {
      const options = { ...config, ...given, ...overrides } as Options;
      const call = sendOnce(start(input));
      await result.trigger(call, {
        throwOnError: false,
        revalidate: false,
        onSuccess: ignore,
        onError: ignore,
      });
      let data: unknown;
      try {
        data = await call;
      } catch (error) {
        options.onError?.(error, key, options);
        if (options.throwOnError === false) return undefined;
        throw error;
      }
      options.onSuccess?.(data, key, options);
      return data;
    });
    return overlay(result, { trigger });
  },
};
