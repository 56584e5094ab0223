import { applyChanges } from '../changes/receive';
import type { Engine } from '../engine/engine';
import type { Row } from '../maintain/row';
import type { TableRef } from '../schema/table-ref';
import { toRows } from '../writes/input';
import { changeItems, revalidateTables, type ItemOptions } from '../writes/manual';
import type { Binding } from './binding';
import { useEngine } from './context';
import type { MutatorOptions } from './mutator-options';
import { useLatest } from './use-latest';

type Options<Item> = ItemOptions<Item> & MutatorOptions<Item>;
type Input<Item> = Partial<Item> | readonly Partial<Item>[];

/** What `useUpsertItem` adds to the options of the cache-only hooks. */
export interface MergeOptions<Item> {
  /** Combines a cached row's known columns with the input. A row that isn't cached is taken as given. */
  merge?: (current: Item, input: Item) => Item;
}

async function upsertItems(
  engine: Engine,
  options: ItemOptions & MergeOptions<Row>,
  input: unknown,
): Promise<void> {
  const { merge } = options;
  if (!merge) return changeItems(engine, options, 'upsert', input);
  const upserts = toRows(options.table, input).flatMap((row) => {
    // `changeItems` edits the row before it returns, and only if the row is cached.
    let isCached = false;
    const merged = changeItems(engine, options, 'upsert', row, (current) => {
      isCached = true;
      return merge(current, row);
    });
    return isCached ? [merged] : [merged, changeItems(engine, options, 'upsert', row)];
  });
  await Promise.all(upserts);
}

export const createUseUpsertItem = (binding: Binding) =>
  function useUpsertItem<Item extends object = Record<string, unknown>>(
    options: Options<NoInfer<Item>> & MergeOptions<NoInfer<Item>>,
  ): (input: Input<Item>) => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest((input) => upsertItems(engine, options as ItemOptions, input));
  };

export const createUseDeleteItem = (binding: Binding) =>
  function useDeleteItem<Item extends object = Record<string, unknown>>(
    options: Options<NoInfer<Item>>,
  ): (input: Input<Item>) => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest((input) => changeItems(engine, options as ItemOptions, 'delete', input));
  };

export const createUseMutateItem = (binding: Binding) =>
  function useMutateItem<Item extends object = Record<string, unknown>>(
    options: Options<NoInfer<Item>>,
  ): (key: Partial<Item>, edit: (current: Item) => Item) => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest((key, edit) =>
      changeItems(engine, options as ItemOptions, 'upsert', key, (row) => edit(row as Item) as Row),
    );
  };

export const createUseRevalidateTables = (binding: Binding) =>
  function useRevalidateTables(
    tables: readonly TableRef[],
    options?: { namespace?: string },
  ): () => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest(() => revalidateTables(engine, tables));
  };

export const createUseApplyChanges = (binding: Binding) =>
  function useApplyChanges(options?: { namespace?: string }): (changes: unknown) => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest((changes) => applyChanges(engine, changes));
  };
