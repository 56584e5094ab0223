import type { SubmitEvent } from 'react';
import { Avatar } from '../ui/avatar';
import { Brand } from '../ui/brand';
import { ErrorNote } from '../ui/states';
import { DEMO_ACCOUNTS, DEMO_PASSWORD } from './demo-accounts';
import { useSignIn } from './use-sign-in';

export function SignIn() {
  const { mutate: signIn, error, isPending } = useSignIn();

  function submit(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    signIn({ email: String(form.get('email')), password: String(form.get('password')) });
  }

  return (
    <main className="sign-in">
      <Brand />
      <form className="form card" onSubmit={submit}>
        <h1>Sign in</h1>
        <label>
          Email <input name="email" type="email" autoComplete="username" required />
        </label>
        <label>
          Password <input name="password" type="password" autoComplete="current-password" required />
        </label>
        <ErrorNote error={error} />
        <button className="primary" disabled={isPending}>
          Sign in
        </button>
        <h2>Or use a demo account</h2>
        <div className="demo-accounts">
          {DEMO_ACCOUNTS.map(({ name, email }) => (
            <button
              key={email}
              type="button"
              disabled={isPending}
              onClick={() => signIn({ email, password: DEMO_PASSWORD })}
            >
              <Avatar name={name} /> {name} <span className="end muted">{email}</span>
            </button>
          ))}
        </div>
      </form>
      <p className="muted">A demo of supafresh. Every account, customer and ticket is made up.</p>
    </main>
  );
}
