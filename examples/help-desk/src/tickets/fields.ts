import type { Priority, Status } from '../database';

export const STATUSES: Record<Status, string> = { open: 'Open', waiting: 'Waiting', solved: 'Solved' };

export const PRIORITIES: Record<Priority, string> = {
  urgent: 'Urgent',
  high: 'High',
  normal: 'Normal',
  low: 'Low',
};
