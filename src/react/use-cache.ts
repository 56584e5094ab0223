import type { Row } from '../maintain/row';
import type { TableRef } from '../schema/table-ref';
import { changeItems, revalidateTables, type ItemOptions } from '../writes/manual';
import type { Binding } from './binding';
import { useEngine } from './context';
import { useLatest } from './use-latest';

export const createUseItem = (binding: Binding, op: 'upsert' | 'delete') =>
  function useItem<Item extends object = Record<string, unknown>>(
    options: ItemOptions<NoInfer<Item>>,
  ): (input: Partial<Item> | readonly Partial<Item>[]) => Promise<void> {
    const [engine] = useEngine(binding, options);
    return useLatest((input) => changeItems(engine, options as ItemOptions, op, input));
  };

export const createUseMutateItem = (binding: Binding) =>
  function useMutateItem<Item extends object = Record<string, unknown>>(
    options: ItemOptions<NoInfer<Item>>,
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
