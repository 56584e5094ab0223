import { useDeleteMutation, useInsertMutation, useQuery, useUser } from 'supafresh/react-query';
import { db } from './db';
import { ErrorNote } from './ui/states';
import { Table } from './ui/table';

const KEYS = ['team_id', 'user_id'] as const;

/** A policy shows a team's tickets to its members. The schema file knows of it, so every list and count follows. */
export function Teams() {
  const { user } = useUser();
  // A view. An edit of a ticket's status has it read again, and an edit of its subject doesn't.
  const teams = useQuery(db.from('team_summaries').select('id, name, open_tickets').order('id'), {
    live: true,
  });
  // Row security shows nobody else's memberships.
  const { data: mine } = useQuery(db.from('team_members').select('team_id, user_id'), { live: true });
  const join = useInsertMutation(db.from('team_members'), KEYS, null, { optimistic: true });
  const leave = useDeleteMutation(db.from('team_members'), KEYS, null, { optimistic: true });

  function button(teamId: number, name: string) {
    if (!user || !mine) return null;
    const membership = { team_id: teamId, user_id: user.id };
    return mine.some(({ team_id }) => team_id === teamId) ? (
      <button aria-label={`Leave ${name}`} onClick={() => leave.mutate(membership)}>
        Leave
      </button>
    ) : (
      <button aria-label={`Join ${name}`} className="primary" onClick={() => join.mutate([membership])}>
        Join
      </button>
    );
  }

  return (
    <main className="page">
      <h1>Teams</h1>
      <p className="muted">
        You see your own tickets, and those of the customers that your teams look after.
      </p>
      <ErrorNote error={join.error ?? leave.error} />
      <div className="reports">
        <Table
          title="All teams"
          query={teams}
          columns={['Team', 'Open tickets', 'Membership']}
          empty="No teams so far."
        >
          {({ id, name, open_tickets }) => [name, open_tickets, button(id, name)]}
        </Table>
      </div>
    </main>
  );
}
