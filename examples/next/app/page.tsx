import { dehydrate, HydrationBoundary, QueryClient } from '@tanstack/react-query';
import { prefetchCursorQuery } from 'supafresh/react-query';
import { Header } from '../components/header';
import { tasksOf } from '../lib/project';
import { signedIn } from '../lib/server';
import { Providers, Tasks } from './tasks';

export default async function Page() {
  const { db, user } = await signedIn();
  // One cache for each request, so that no user gets another's rows.
  const queryClient = new QueryClient();
  await prefetchCursorQuery(queryClient, tasksOf(db));

  return (
    <Providers>
      <Header email={user.email} current="/" />
      <HydrationBoundary state={dehydrate(queryClient)}>
        <Tasks />
      </HydrationBoundary>
    </Providers>
  );
}
