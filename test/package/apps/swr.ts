import { createElement, useEffect } from 'react';
import { createRoot } from 'react-dom/client';
import { SupafreshDevtools } from 'supafresh/devtools';
import { SupafreshProvider, useInsertMutation, useQuery } from 'supafresh/swr';
import { db, finish, teams } from './setup.js';

function Teams() {
  const { data } = useQuery(teams());
  const { trigger } = useInsertMutation(db.from('teams'), ['id']);
  useEffect(() => {
    if (data?.length === 2) void trigger({ id: 3, name: 'Sales' });
    if (data?.length === 3) finish(data);
  }, [data, trigger]);
  // @ts-expect-error the input is inferred, and needs a name
  void (() => trigger({ id: 4 }));
  return createElement(SupafreshDevtools);
}

const app = createElement(SupafreshProvider, { client: db }, createElement(Teams));
createRoot(document.createElement('div')).render(app);
