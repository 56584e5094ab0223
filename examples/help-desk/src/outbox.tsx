import { useOutbox, type FailedWrite } from 'supafresh/react-query';
import type { Database } from './database';
import { Icon } from './ui/icon';
import { ErrorNote, explain } from './ui/states';

function describeWrite(write: FailedWrite<Database>): string {
  if (write.table === 'comments') return `Reply “${[write.input].flat()[0]?.body}”`;
  if (write.table !== 'tickets') return 'A change';
  if (write.op === 'insert') return `New ticket “${[write.input].flat()[0]?.subject}”`;
  return write.op === 'update' ? `Edit of #${[write.input].flat()[0]?.id}` : 'A change';
}

/** The writes that wait for the network, and those that the server refused. */
export function Outbox() {
  const { pending, failed, error, retry, discard } = useOutbox<Database>();
  return (
    <section className="outbox" aria-label="Outbox">
      <ErrorNote error={error} />
      <ul>
        {failed.map((write) => (
          <li key={write.id}>
            <strong>{describeWrite(write)}</strong>
            <p>{explain(write.error)}</p>
            <div className="line">
              <button onClick={() => retry(write.id)}>Retry</button>
              <button onClick={() => discard(write.id)}>Discard</button>
            </div>
          </li>
        ))}
      </ul>
      <div role="status">
        {pending.length > 0 && (
          <p className="unsent">
            <Icon name="waiting" />
            {pending.length} unsent {pending.length === 1 ? 'change' : 'changes'}
          </p>
        )}
      </div>
    </section>
  );
}
