// The smallest router that will do: `#/open/1234` is a view and the ticket shown beside it.

import { useSyncExternalStore } from 'react';

export const VIEWS = {
  open: 'Open',
  waiting: 'Waiting',
  solved: 'Solved',
  all: 'All tickets',
  escalations: 'Escalations',
  teams: 'Teams',
  'auth-log': 'Auth log',
};

export type View = keyof typeof VIEWS;

export const hrefTo = (view: View, ticketId?: number) => (ticketId ? `#/${view}/${ticketId}` : `#/${view}`);

export const goTo = (view: View, ticketId?: number) => location.assign(hrefTo(view, ticketId));

function subscribe(onChange: () => void) {
  addEventListener('hashchange', onChange);
  return () => removeEventListener('hashchange', onChange);
}

export function useRoute(): { view: View; ticketId?: number } {
  const [, view = '', id = ''] = useSyncExternalStore(subscribe, () => location.hash).split('/');
  return {
    view: Object.hasOwn(VIEWS, view) ? (view as View) : 'open',
    ticketId: /^\d{1,9}$/.test(id) ? Number(id) : undefined,
  };
}
