import { signIn } from './actions';

export default async function Page({ searchParams }: { searchParams: Promise<{ failed?: string }> }) {
  const { failed } = await searchParams;
  return (
    <form action={signIn} className="sign-in">
      <h1>Sign in to Tasks</h1>
      <label>
        Email <input name="email" type="email" autoComplete="username" required />
      </label>
      <label>
        Password <input name="password" type="password" autoComplete="current-password" required />
      </label>
      {failed !== undefined && <p role="alert">That did not work. Check the email and password.</p>}
      <button>Sign in</button>
    </form>
  );
}
