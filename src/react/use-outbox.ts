import { useMemo, useSyncExternalStore } from 'react';
import { EMPTY_OUTBOX, outboxStoreOf } from '../writes/outbox';
import type { OutboxResult } from '../writes/outbox-types';
import type { Binding } from './binding';
import { useEngine } from './context';

export const createUseOutbox = (binding: Binding) =>
  function useOutbox<Database = unknown>(options?: { namespace?: string }): OutboxResult<Database> {
    const [engine] = useEngine(binding, options);
    const { subscribe, getState, retry, discard } = outboxStoreOf(engine);
    const state = useSyncExternalStore(subscribe, getState, () => EMPTY_OUTBOX);
    return useMemo(() => ({ ...state, retry, discard }), [state, retry, discard]) as OutboxResult<Database>;
  };
