import { AuthLog } from './auth/auth-log';
import { TicketDetail } from './detail/ticket-detail';
import { Escalations } from './tickets/escalations';
import { useRoute } from './route';
import { Sidebar } from './sidebar';
import { Teams } from './teams';
import { TicketList } from './tickets/ticket-list';
import { Empty } from './ui/states';

function Page() {
  const { view, ticketId } = useRoute();
  if (view === 'auth-log') return <AuthLog />;
  if (view === 'teams') return <Teams />;
  return (
    <main className="panes" data-shows={ticketId ? 'detail' : 'list'}>
      {view === 'escalations' ? <Escalations /> : <TicketList view={view} />}
      <section className="detail" aria-label="Ticket">
        {ticketId ? (
          <TicketDetail key={ticketId} id={ticketId} />
        ) : (
          <Empty title="Select a ticket">Edit it here, and watch the list and the counts follow.</Empty>
        )}
      </section>
    </main>
  );
}

export const App = () => (
  <div className="app">
    <Sidebar />
    <Page />
  </div>
);
