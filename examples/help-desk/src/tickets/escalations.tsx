import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { parse } from 'graphql';
import { useGraphQLQuery } from 'supafresh/react-query';
import { db } from '../db';
import { FadingList } from '../ui/fading-list';
import { Empty, ErrorNote, Skeleton } from '../ui/states';
import { ListHeader } from './list-header';
import { TicketRow, type TicketSummary } from './ticket-row';

type Result = { ticketsCollection: { totalCount: number; edges: { node: TicketSummary }[] } };

const ESCALATIONS: TypedDocumentNode<Result, Record<string, never>> = parse(`
  query Escalations {
    ticketsCollection(
      filter: { priority: { eq: urgent }, status: { eq: open } }
      orderBy: [{ createdAt: DescNullsLast }]
      first: 30
    ) {
      totalCount
      edges { node { id subject status priority created_at: createdAt customer { name } } }
    }
  }
`);

/** Read through GraphQL, while the ticket beside it is edited through REST. Both share one cache. */
export function Escalations() {
  const { data, error, refetch, liveStatus } = useGraphQLQuery(db, ESCALATIONS, {}, { live: true });
  const tickets = data?.ticketsCollection.edges.map(({ node }) => node);

  return (
    <section className="list" aria-label="Tickets">
      <ListHeader title="Escalations" count={data?.ticketsCollection.totalCount} liveStatus={liveStatus}>
        <p className="muted">Open and urgent, read through GraphQL.</p>
      </ListHeader>
      <div className="scroll">
        {tickets && <FadingList items={tickets}>{(ticket) => <TicketRow ticket={ticket} />}</FadingList>}
        {tickets?.length === 0 && <Empty title="Nothing is urgent">Enjoy the quiet.</Empty>}
        <ErrorNote error={error} onRetry={refetch} />
        {!tickets && !error && <Skeleton rows={8} />}
      </div>
    </section>
  );
}
