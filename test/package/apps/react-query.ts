import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createElement, useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { SupafreshDevtools } from 'supafresh/devtools';
import { SupafreshProvider, useInsertMutation, useQuery } from 'supafresh/react-query';
import { db, finish, teams } from './setup.js';

function Teams() {
  const { data } = useQuery(teams());
  const { mutate } = useInsertMutation(db.from('teams'), ['id']);
  useEffect(() => {
    if (data?.length === 2) void mutate({ id: 3, name: 'Sales' });
    if (data?.length === 3) finish(data);
  }, [data, mutate]);
  // @ts-expect-error the input is inferred, and needs a name
  void (() => mutate({ id: 4 }));
  return createElement(SupafreshDevtools);
}

const app = createElement(SupafreshProvider, { client: db }, createElement(Teams));
createRoot(document.createElement('div')).render(
  createElement(QueryClientProvider, { client: new QueryClient() }, app),
);
