'use client';

import type { ReactNode } from 'react';
import { syncTabs } from 'supafresh/plugins';
import {
  SupafreshProvider,
  useApplyChanges,
  useCursorInfiniteScrollQuery,
  useLoadMoreRef,
  useUpdateMutation,
} from 'supafresh/swr';
import { SWRConfig } from 'swr';
import { NewTask } from '../../components/new-task';
import { TaskList } from '../../components/task-list';
import { useClient } from '../../lib/browser';
import { tasksOf } from '../../lib/project';

// SWR's default cache would outlive this page, and be there for whoever signs in next.
const provider = () => new Map();

export function Providers({
  fallback,
  children,
}: {
  fallback: Record<string, unknown>;
  children: ReactNode;
}) {
  return (
    // With `revalidateIfStale`, the browser would read the server's rows again at once.
    <SWRConfig value={{ fallback, provider, revalidateIfStale: false }}>
      <SupafreshProvider client={useClient()} plugins={[syncTabs()]}>
        {children}
      </SupafreshProvider>
    </SWRConfig>
  );
}

export function Tasks() {
  const db = useClient();
  const { data, count, error, loadMore } = useCursorInfiniteScrollQuery(tasksOf(db));
  const update = useUpdateMutation(db.from('tasks'), ['id'], null, { optimistic: true, throwOnError: false });
  const apply = useApplyChanges();
  const endRef = useLoadMoreRef(loadMore);
  return (
    <>
      <NewTask onChanges={apply} />
      <TaskList
        tasks={data}
        count={count}
        error={error ?? update.error}
        onEdit={update.trigger}
        endRef={endRef}
      />
    </>
  );
}
