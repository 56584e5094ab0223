import Link from 'next/link';
import { signOut } from '../app/sign-in/actions';

const PAGES = { '/': 'TanStack Query', '/swr': 'SWR' };

export function Header({ email, current }: { email?: string; current: keyof typeof PAGES }) {
  return (
    <header>
      <h1>Tasks</h1>
      <nav>
        {Object.entries(PAGES).map(([href, name]) => (
          <Link key={href} href={href} aria-current={href === current ? 'page' : undefined}>
            {name}
          </Link>
        ))}
      </nav>
      <form action={signOut}>
        {email} <button>Sign out</button>
      </form>
    </header>
  );
}
