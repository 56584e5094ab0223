'use client';

import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { syncTabs } from 'supafresh/plugins';
import {
  SupafreshProvider,
  useApplyChanges,
  useCursorInfiniteScrollQuery,
  useLoadMoreRef,
  useUpdateMutation,
} from 'supafresh/react-query';
import { NewTask } from '../components/new-task';
import { TaskList } from '../components/task-list';
import { useClient } from '../lib/browser';
import { tasksOf } from '../lib/project';

export function Providers({ children }: { children: ReactNode }) {
  // With the default `staleTime` of 0, the browser would read the server's rows again at once.
  const [queryClient] = useState(
    () => new QueryClient({ defaultOptions: { queries: { staleTime: 60_000 } } }),
  );
  return (
    <QueryClientProvider client={queryClient}>
      <SupafreshProvider client={useClient()} plugins={[syncTabs()]}>
        {children}
      </SupafreshProvider>
    </QueryClientProvider>
  );
}

export function Tasks() {
  const db = useClient();
  const { data, count, error, loadMore } = useCursorInfiniteScrollQuery(tasksOf(db));
  const update = useUpdateMutation(db.from('tasks'), ['id'], null, { optimistic: true });
  const apply = useApplyChanges();
  const endRef = useLoadMoreRef(loadMore);
  return (
    <>
      <NewTask onChanges={apply} />
      <TaskList
        tasks={data}
        count={count}
        error={error ?? update.error}
        onEdit={update.mutate}
        endRef={endRef}
      />
    </>
  );
}
