import { memo } from 'react';
import { isPending } from 'supafresh/react-query';
import type { Ticket } from '../database';
import { hrefTo, useRoute } from '../route';
import { Icon } from '../ui/icon';
import { Time } from '../ui/time';
import { PRIORITIES, STATUSES } from './fields';

export type TicketSummary = Pick<
  Ticket,
  'id' | 'subject' | 'status' | 'priority' | 'comment_count' | 'created_at'
> & {
  /** An unsent ticket has none if no cached query shows its customer. */
  customer: { name: string } | null;
};

// Rows that a change doesn't touch keep their identity, so `memo` skips them.
export const TicketRow = memo(function TicketRow({ ticket }: { ticket: TicketSummary }) {
  const { view, ticketId } = useRoute();
  // Until the server has given it a number, it has a temporary one.
  const isNew = ticket.id < 0;
  return (
    <a
      className="ticket"
      href={isNew ? undefined : hrefTo(view, ticket.id)}
      aria-current={ticket.id === ticketId}
      aria-busy={isPending(ticket)}
    >
      <Icon name={ticket.status} label={STATUSES[ticket.status]} />
      <strong>{ticket.subject}</strong>
      {isPending(ticket) ? <span className="saving">Saving…</span> : <Time value={ticket.created_at} />}
      <span className="ticket-meta">
        {isNew ? 'New' : `#${ticket.id}`} · {ticket.customer?.name}
        {ticket.comment_count > 0 &&
          ` · ${ticket.comment_count} ${ticket.comment_count > 1 ? 'replies' : 'reply'}`}
      </span>
      <span className={`badge ${ticket.priority}`}>{PRIORITIES[ticket.priority]}</span>
    </a>
  );
});
