import { useActionState } from 'react';
import type { RecordedChanges } from 'supafresh/server';
import { addTask } from '../app/actions';

export function NewTask({ onChanges }: { onChanges: (changes: RecordedChanges) => Promise<void> }) {
  const [error, submit, isPending] = useActionState(async (_: string | undefined, form: FormData) => {
    const result = await addTask(form);
    await onChanges(result.changes);
    return result.error;
  }, undefined);
  return (
    <form className="new-task" action={submit}>
      <input name="title" aria-label="Task" placeholder="A new task" required />
      <input name="due" aria-label="Due" type="date" required />
      <button disabled={isPending}>Add</button>
      {error && <p role="alert">{error}</p>}
    </form>
  );
}
