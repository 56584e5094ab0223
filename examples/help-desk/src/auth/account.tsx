import { useUser } from 'supafresh/react-query';
import { db } from '../db';
import { goTo } from '../route';
import { Avatar } from '../ui/avatar';
import { Icon } from '../ui/icon';
import { Select } from '../ui/select';
import { ErrorNote } from '../ui/states';
import { DEMO_ACCOUNTS, DEMO_PASSWORD } from './demo-accounts';
import { useSignIn } from './use-sign-in';

const NAMES: Record<string, string> = Object.fromEntries(
  DEMO_ACCOUNTS.map(({ email, name }) => [email, name]),
);

export function Account() {
  const current = useUser().user?.email ?? '';
  const { mutate: signIn, error } = useSignIn();
  // With no network, the Auth server can't say who this is.
  const name = NAMES[current] ?? (current || 'Signed in');

  function switchTo(email: string) {
    goTo('open');
    signIn({ email, password: DEMO_PASSWORD });
  }

  return (
    <div className="account">
      <ErrorNote error={error} />
      <Avatar name={name} />
      <Select
        label="Switch account"
        options={{ ...NAMES, [current]: name }}
        value={current}
        onChange={switchTo}
      />
      <button aria-label="Sign out" title="Sign out" onClick={() => db.auth.signOut({ scope: 'local' })}>
        <Icon name="sign-out" />
      </button>
    </div>
  );
}
