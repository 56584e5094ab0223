import { startHelpDesk } from './server';
import { DEMO_ACCOUNTS, DEMO_PASSWORD } from './src/auth/demo-accounts';

console.log('Starting a local Supabase and the help desk…');
const desk = await startHelpDesk({ watch: true });

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => void desk.stop().then(() => process.exit()));
}

console.log(`
  Help desk  ${desk.url}
  Sign in as ${DEMO_ACCOUNTS.map(({ email }) => email).join(', ')}
  Password   ${DEMO_PASSWORD}
  Database   ${desk.stack.dbUrl}

  Ctrl-C stops everything and deletes the data.
`);
