import { keepPreviousData } from '@tanstack/react-query';
import { useCursorInfiniteScrollQuery } from 'supafresh/react-query';
import type { Priority, Status } from '../database';
import { db } from '../db';

export const SORTS = {
  newest: 'Newest first',
  oldest: 'Oldest first',
  priority: 'By priority',
  subject: 'By subject',
};

const ORDERS = {
  newest: { column: 'created_at', ascending: false },
  oldest: { column: 'created_at', ascending: true },
  priority: { column: 'priority', ascending: false },
  subject: { column: 'subject', ascending: true },
};

export interface Filters {
  status: Status | 'all';
  priority: Priority | 'any';
  search: string;
  sort: keyof typeof SORTS;
}

/** What is typed is not a pattern. PostgREST can't escape `*`, so that matches any one character. */
const containing = (text: string) => `%${text.replace(/[\\%_]/g, '\\$&').replaceAll('*', '_')}%`;

/** A plain supabase-js query. Row security narrows it to the user's own tickets. */
export function useTickets({ status, priority, search, sort }: Filters) {
  let query = db
    .from('tickets')
    .select('id, subject, status, priority, comment_count, created_at, customer:customers(id, name)', {
      count: 'exact',
    });
  if (status !== 'all') query = query.eq('status', status);
  if (priority !== 'any') query = query.eq('priority', priority);
  if (search) query = query.ilike('subject', containing(search));

  const { column, ascending } = ORDERS[sort];
  return useCursorInfiniteScrollQuery(
    query.order(column, { ascending }).order('id', { ascending }).limit(30),
    {
      live: true,
      placeholderData: keepPreviousData,
    },
  );
}
