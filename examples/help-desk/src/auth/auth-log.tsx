import { useQuery, useUser } from 'supafresh/react-query';
import { db } from '../db';
import { Empty } from '../ui/states';
import { Table } from '../ui/table';
import { Time } from '../ui/time';

// The log is not published to Realtime, and "the last hour" moves with the clock, so this page polls.
const POLL = { staleTime: 0, refetchInterval: 5000 };

function Reports() {
  const latest = useQuery(
    db
      .from('auth_error_log')
      .select('id, created_at, type, email, message')
      .order('id', { ascending: false })
      .limit(50),
    POLL,
  );
  const common = useQuery(
    db
      .from('auth_common_errors')
      .select('message, code, occurrences')
      .order('occurrences', { ascending: false })
      .limit(5),
    POLL,
  );
  const repeated = useQuery(
    db.from('auth_repeated_sign_in_failures').select('email, failures, last_seen'),
    POLL,
  );

  return (
    <div className="reports">
      <Table
        title="Most common errors"
        query={common}
        columns={['Error', 'Code', 'Times']}
        empty="No errors so far."
      >
        {(row) => [row.message, row.code, row.occurrences]}
      </Table>
      <Table
        title="Repeated failures"
        query={repeated}
        columns={['Email', 'Failures', 'Latest']}
        empty="Nobody has failed five times in the last hour."
      >
        {(row) => [row.email, row.failures, <Time key="time" value={row.last_seen} />]}
      </Table>
      <Table
        title="Latest reports"
        query={latest}
        columns={['When', 'Type', 'Email', 'Error']}
        empty="Sign out and try a wrong password to see one here."
      >
        {(row) => [
          <Time key="time" value={row.created_at} />,
          row.type.replace('_', ' '),
          row.email,
          row.message,
        ]}
      </Table>
    </div>
  );
}

/** Row security is what keeps the log from others. The check here only explains why they would see nothing. */
export function AuthLog() {
  const { user } = useUser();
  return (
    <main className="page">
      <h1>Auth log</h1>
      <p className="muted">
        Failed sign-ins and token refreshes, as browsers report them. Anyone can forge a report.
      </p>
      {user?.app_metadata.admin === true ? (
        <Reports />
      ) : (
        <Empty title="For admins only">Switch to Demo Admin to read the log.</Empty>
      )}
    </main>
  );
}
