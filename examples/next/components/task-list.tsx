import type { Ref } from 'react';
import type { Task } from '../lib/project';

interface Props {
  tasks: Task[] | undefined;
  count: number | null;
  error: Error | null | undefined;
  onEdit: (edit: { id: number; done: boolean }) => void;
  endRef: Ref<HTMLParagraphElement>;
}

export function TaskList({ tasks = [], count, error, onEdit, endRef }: Props) {
  return (
    <main>
      {error && <p role="alert">{error.message}</p>}
      <ul>
        {tasks.map(({ id, title, due, done }) => (
          <li key={id}>
            <label>
              <input type="checkbox" checked={done} onChange={() => onEdit({ id, done: !done })} />
              <span>{title}</span>
              <time>{due}</time>
            </label>
          </li>
        ))}
      </ul>
      <p ref={endRef} role="status">
        {count === null ? 'Loading…' : `${tasks.length} of ${count}`}
      </p>
    </main>
  );
}
