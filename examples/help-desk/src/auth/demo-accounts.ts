export const DEMO_ACCOUNTS = [
  { name: 'Demo Agent A', email: 'agent-a@demo.test', admin: false },
  { name: 'Demo Agent B', email: 'agent-b@demo.test', admin: false },
  { name: 'Demo Admin', email: 'admin@demo.test', admin: true },
] as const;

export const DEMO_PASSWORD = 'demo-password';
