// The page of two-tabs.test.ts: a list of tickets, whose buttons write with plain supabase-js.

import { createClient } from '@supabase/supabase-js';
import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { SupafreshProvider, useQuery } from 'supafresh/react-query';

const { url, anonKey, schema, token } = window.project;
const db = createClient(url, anonKey, { accessToken: async () => token });
const queryClient = new QueryClient({ defaultOptions: { queries: { staleTime: Infinity } } });

function Tickets() {
  const { data, count } = useQuery(
    db.from('tickets').select('id,title', { count: 'exact' }).neq('state', 'closed').order('id'),
  );
  const add = () => db.from('tickets').insert({ title: 'added' }).select().then();
  const close = (id) => db.from('tickets').update({ state: 'closed' }).eq('id', id).then();
  return (
    <main>
      <button onClick={add}>Add</button>
      <output>{count}</output>
      <ul>
        {data?.map(({ id, title }) => (
          <li key={id}>
            <span>{title}</span>
            <button onClick={() => close(id)}>Close {id}</button>
          </li>
        ))}
      </ul>
    </main>
  );
}

createRoot(document.querySelector('#root')).render(
  <QueryClientProvider client={queryClient}>
    <SupafreshProvider client={db} schema={schema} plugins={[followWrites(), syncTabs()]}>
      <Tickets />
    </SupafreshProvider>
  </QueryClientProvider>,
);
