import { useState, type SubmitEvent } from 'react';
import { isPending, useInsertMutation, useQuery } from 'supafresh/react-query';
import { db } from '../db';
import { ErrorNote, Skeleton } from '../ui/states';
import { Message } from './message';

export function Comments({ ticketId, customer }: { ticketId: number; customer: string }) {
  const [draft, setDraft] = useState('');
  const {
    data: comments,
    error,
    refetch,
  } = useQuery(
    db.from('comments').select('id, body, from_customer, created_at').eq('ticket_id', ticketId).order('id'),
    { live: true },
  );
  const insert = useInsertMutation(db.from('comments'), ['id'], null, { optimistic: true });

  function send(event: SubmitEvent) {
    event.preventDefault();
    setDraft('');
    insert.mutate({ ticket_id: ticketId, body: draft.trim() });
  }

  return (
    <section className="comments" aria-label="Comments">
      <h2>
        Comments <span className="count">{comments?.length}</span>
      </h2>
      <ErrorNote error={error} onRetry={refetch} />
      {!comments && !error && <Skeleton rows={1} />}
      {comments?.map((comment) => (
        <Message
          key={comment.id}
          author={comment.from_customer ? customer : 'You'}
          text={comment.body}
          time={isPending(comment) ? undefined : comment.created_at}
        />
      ))}
      <ErrorNote error={insert.error} />
      <form className="composer" onSubmit={send}>
        <textarea
          aria-label="Reply"
          placeholder={`Reply to ${customer}…`}
          rows={2}
          value={draft}
          onChange={(event) => setDraft(event.target.value)}
        />
        <button className="primary" disabled={!draft.trim()}>
          Send
        </button>
      </form>
    </section>
  );
}
