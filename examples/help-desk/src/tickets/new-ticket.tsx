import { useState, type SubmitEvent } from 'react';
import { useInsertMutation, useQuery } from 'supafresh/react-query';
import { db } from '../db';
import { goTo } from '../route';
import { Dialog } from '../ui/dialog';
import { Icon } from '../ui/icon';
import { ErrorNote } from '../ui/states';

function NewTicketForm({ onDone }: { onDone: () => void }) {
  const customers = useQuery(db.from('customers').select('id, name').order('name'));
  const insert = useInsertMutation(db.from('tickets'), ['id'], 'id');

  function submit(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const ticket = {
      subject: String(form.get('subject')).trim(),
      description: String(form.get('description')).trim(),
      customer_id: Number(form.get('customer')),
    };
    insert.mutate(ticket, {
      onSuccess([created]) {
        goTo('open', created?.id);
        onDone();
      },
    });
    // The reply may be hours away. The ticket shows in the list meanwhile.
    if (!navigator.onLine) onDone();
  }

  return (
    <form className="form" onSubmit={submit}>
      <label>
        Subject <input name="subject" required maxLength={200} autoComplete="off" />
      </label>
      <label>
        Customer
        <select name="customer" required>
          {customers.data?.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </label>
      <label>
        Description <textarea name="description" rows={4} />
      </label>
      <ErrorNote error={insert.error ?? customers.error} />
      <div className="line">
        <button type="button" className="end" onClick={onDone}>
          Cancel
        </button>
        <button className="primary" disabled={insert.isPending}>
          Create ticket
        </button>
      </div>
    </form>
  );
}

export function NewTicket() {
  const [isOpen, setOpen] = useState(false);
  const close = () => setOpen(false);
  return (
    <>
      <button className="primary new-ticket" onClick={() => setOpen(true)}>
        <Icon name="plus" /> <span>New ticket</span>
      </button>
      <Dialog title="New ticket" isOpen={isOpen} onClose={close}>
        <NewTicketForm onDone={close} />
      </Dialog>
    </>
  );
}
