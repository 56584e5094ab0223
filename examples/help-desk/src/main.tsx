import { QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { SupafreshDevtools } from 'supafresh/devtools';
import { broadcast, offline } from 'supafresh/plugins';
import { RequireAuth, SupafreshProvider } from 'supafresh/react-query';
import { App } from './app';
import { SignIn } from './auth/sign-in';
import { db } from './db';
import { keepAppFiles } from './keep-app-files';
import { schema } from './schema';
import { ErrorNote } from './ui/states';
import './styles/index.css';

// Writes and Realtime keep the queries right, so there is little reason to refetch them by age.
const queryClient = new QueryClient({ defaultOptions: { queries: { staleTime: 5 * 60_000 } } });

const topics = { teams: true, team_members: true, customers: true, tickets: true, comments: true } as const;

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <QueryClientProvider client={queryClient}>
      <SupafreshProvider client={db} schema={schema} plugins={[offline(), broadcast({ topics })]}>
        <RequireAuth
          offline
          fallback={<SignIn />}
          loading={<div className="splash" role="status" aria-label="Loading" />}
          error={(error, retry) => <ErrorNote error={error} onRetry={retry} />}
        >
          <App />
          <SupafreshDevtools />
        </RequireAuth>
      </SupafreshProvider>
    </QueryClientProvider>
  </StrictMode>,
);

void keepAppFiles();
