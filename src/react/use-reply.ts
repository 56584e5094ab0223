import { useMemo } from 'react';
import { LastKey } from '../engine/reading/last-key';
import { querySource, type SourceOptions } from '../engine/reading/query-source';
import type { SupafreshError } from '../errors/error';
import type { HostTypes, ReadBinding } from './binding';
import { useEngine } from './context';
import { Selector } from './use-select';
import { overlay, useSource, type LiveOptions } from './use-source';

/** PostgREST's code for a `single()` that did not find exactly one row. */
const NOT_ONE_ROW = 'PGRST116';

/** What `useQuery` and `useSuspenseQuery` do, without their types. */
export function useReply<Result>(
  binding: ReadBinding<HostTypes>,
  query: unknown,
  given: unknown,
  suspense?: boolean,
): Result {
  const options = given as
    (SourceOptions & LiveOptions & { select?: (data: unknown) => unknown }) | undefined;
  const bound = useEngine(binding, options);
  const [engine] = bound;
  // Each user gets new ones, as they hold on to what they last saw.
  const { epoch } = engine.identity;
  const { selector, lastKey } = useMemo(
    () => ({ selector: new Selector(engine), lastKey: new LastKey(engine.namespace) }),
    // oxlint-disable-next-line react/exhaustive-deps
    [engine, epoch],
  );
  const source = query ? querySource(query, engine.namespace, options, lastKey) : undefined;
  const select = options?.select;
  const hostOptions = select ? { ...options, selectValue: selector.hostSelect(select) } : options;
  const { result, value, selection, live } = useSource(binding, bound, source, hostOptions, suspense);
  // Old data outlives a failed refetch, but "there is no such row" is an answer.
  const isRowMissing = !suspense && (result.error as SupafreshError | null)?.code === NOT_ONE_ROW;
  const reply = isRowMissing ? undefined : value;
  const rows = reply?.data;
  const selected = reply ? selection : undefined;
  const data = selected ? selected.data : selector.get(rows, select);
  return overlay(result, { data, count: reply?.count ?? null, ...live });
}
