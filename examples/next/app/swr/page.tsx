import { fetchCursorPaginationFallbackData } from 'supafresh/swr';
import { Header } from '../../components/header';
import { tasksOf } from '../../lib/project';
import { signedIn } from '../../lib/server';
import { Providers, Tasks } from './tasks';

export default async function Page() {
  const { db, user } = await signedIn();
  const [key, pages] = await fetchCursorPaginationFallbackData(tasksOf(db));

  return (
    <Providers fallback={{ [key]: pages }}>
      <Header email={user.email} current="/swr" />
      <Tasks />
    </Providers>
  );
}
