import { isPending, useQuery, useUpdateMutation } from 'supafresh/react-query';
import { db } from '../db';
import { hrefTo, useRoute, VIEWS } from '../route';
import { PRIORITIES, STATUSES } from '../tickets/fields';
import { Icon } from '../ui/icon';
import { Select } from '../ui/select';
import { Empty, ErrorNote, Skeleton } from '../ui/states';
import { Attachments } from './attachments';
import { Comments } from './comments';
import { Message } from './message';
import { SubjectField } from './subject-field';

export function TicketDetail({ id }: { id: number }) {
  const { view } = useRoute();
  const {
    data: ticket,
    error,
    refetch,
  } = useQuery(
    db
      .from('tickets')
      .select('id, subject, description, status, priority, created_at, customer:customers(id, name, plan)')
      .eq('id', id)
      .maybeSingle(),
    { live: true },
  );
  // This is all that an edit takes: the list, the counts and this view follow by themselves.
  const update = useUpdateMutation(db.from('tickets'), ['id'], null, { optimistic: true });

  return (
    <article>
      <a className="back" href={hrefTo(view)}>
        <Icon name="back" /> {VIEWS[view]}
      </a>
      <ErrorNote error={error} onRetry={refetch} />
      {ticket === undefined && !error && <Skeleton rows={4} />}
      {ticket === null && (
        <Empty title="Ticket not found">It was deleted, or belongs to another agent.</Empty>
      )}
      {ticket && (
        <>
          <div className="detail-header">
            <p className="muted">
              #{ticket.id} · {ticket.customer.name} · {ticket.customer.plan} plan
            </p>
            <SubjectField value={ticket.subject} onChange={(subject) => update.mutate({ id, subject })} />
            <div className="line">
              <div className="with-icon">
                <Icon name={ticket.status} />
                <Select
                  label="Status"
                  options={STATUSES}
                  value={ticket.status}
                  onChange={(status) => update.mutate({ id, status })}
                />
              </div>
              <div className={`with-icon ${ticket.priority}`}>
                <Icon name="flag" />
                <Select
                  label="Priority"
                  options={PRIORITIES}
                  value={ticket.priority}
                  onChange={(priority) => update.mutate({ id, priority })}
                />
              </div>
              <span className="saving" role="status">
                {isPending(ticket) && 'Saving…'}
              </span>
            </div>
            <ErrorNote error={update.error} />
          </div>
          <Message
            author={ticket.customer.name}
            time={ticket.created_at}
            text={ticket.description || 'No description.'}
          />
          <Attachments ticketId={id} />
          <Comments ticketId={id} customer={ticket.customer.name} />
        </>
      )}
    </article>
  );
}
