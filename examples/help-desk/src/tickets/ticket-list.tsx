import { useState } from 'react';
import { useLoadMoreRef } from 'supafresh/react-query';
import { VIEWS } from '../route';
import { FadingList } from '../ui/fading-list';
import { Icon } from '../ui/icon';
import { Select } from '../ui/select';
import { Empty, ErrorNote, Skeleton } from '../ui/states';
import { useDebounced } from '../ui/use-debounced';
import { PRIORITIES } from './fields';
import { ListHeader } from './list-header';
import { TicketRow } from './ticket-row';
import { SORTS, useTickets, type Filters } from './use-tickets';

export function TicketList({ view }: { view: Filters['status'] }) {
  const [search, setSearch] = useState('');
  const [priority, setPriority] = useState<Filters['priority']>('any');
  const [sort, setSort] = useState<Filters['sort']>('newest');
  const filters = { status: view, priority, sort, search: useDebounced(search.trim()) };

  const {
    data: tickets,
    count,
    error,
    loadMore,
    refetch,
    liveStatus,
    isPlaceholderData,
  } = useTickets(filters);
  const loadMoreRef = useLoadMoreRef(loadMore);

  return (
    <section className="list" aria-label="Tickets">
      <ListHeader title={VIEWS[view]} count={count} liveStatus={liveStatus}>
        <div className="filters">
          <label className="search">
            <Icon name="search" />
            <input
              type="search"
              aria-label="Search subjects"
              placeholder="Search subjects"
              maxLength={200}
              value={search}
              onChange={(event) => setSearch(event.target.value)}
            />
          </label>
          <Select
            label="Filter by priority"
            options={{ any: 'Any priority', ...PRIORITIES }}
            value={priority}
            onChange={setPriority}
          />
          <Select label="Sort" options={SORTS} value={sort} onChange={setSort} />
        </div>
      </ListHeader>

      {/* Other filters make another list, which starts at the top. */}
      <div
        className="scroll"
        key={JSON.stringify([filters, isPlaceholderData])}
        aria-busy={isPlaceholderData}
      >
        {tickets && <FadingList items={tickets}>{(ticket) => <TicketRow ticket={ticket} />}</FadingList>}
        {tickets?.length === 0 && (
          <Empty title="No tickets here">Try another search, priority or view.</Empty>
        )}
        <ErrorNote error={error} onRetry={refetch} />
        {!tickets && !error && <Skeleton rows={8} />}
        {loadMore && <div ref={loadMoreRef}>{!error && <Skeleton rows={2} />}</div>}
        {!loadMore && !!tickets?.length && <p className="list-end">That’s all of them</p>}
      </div>
    </section>
  );
}
