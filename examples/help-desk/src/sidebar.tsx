import type { ReactNode } from 'react';
import { useQuery, useUser } from 'supafresh/react-query';
import { Account } from './auth/account';
import type { Status } from './database';
import { db } from './db';
import { Outbox } from './outbox';
import { hrefTo, useRoute, VIEWS, type View } from './route';
import { NewTicket } from './tickets/new-ticket';
import { Brand } from './ui/brand';
import { Icon } from './ui/icon';

function TicketCount({ status }: { status?: Status }) {
  const tickets = db.from('tickets').select('*', { count: 'exact', head: true });
  const { count } = useQuery(status ? tickets.eq('status', status) : tickets, { live: true });
  return <span className="count">{count?.toLocaleString('en')}</span>;
}

function ViewLink({ view, children }: { view: View; children?: ReactNode }) {
  const isCurrent = useRoute().view === view;
  return (
    <a href={hrefTo(view)} aria-current={isCurrent ? 'page' : undefined}>
      <Icon name={view} />
      {VIEWS[view]} {children}
    </a>
  );
}

export function Sidebar() {
  const { user } = useUser();
  return (
    <header className="sidebar">
      <Brand />
      <NewTicket />
      <nav aria-label="Views">
        {(['open', 'waiting', 'solved'] as const).map((status) => (
          <ViewLink key={status} view={status}>
            <TicketCount status={status} />
          </ViewLink>
        ))}
        <ViewLink view="all">
          <TicketCount />
        </ViewLink>
        <hr />
        <ViewLink view="escalations" />
        <ViewLink view="teams" />
        {user?.app_metadata.admin === true && <ViewLink view="auth-log" />}
      </nav>
      <Outbox />
      <Account />
    </header>
  );
}
