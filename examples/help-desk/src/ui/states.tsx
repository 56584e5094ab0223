import type { ReactNode } from 'react';
import { describeError } from 'supafresh';
import { Icon } from './icon';

/** The constraints of ../../server/schema.sql, in this app's words. */
const RULES: Record<string, string> = {
  urgent_tickets_never_wait: 'An urgent ticket can’t be left waiting, so your change was undone.',
  tickets_have_a_subject: 'A ticket needs a subject.',
};

export function explain(error: unknown): string {
  const { constraint = '', message } = describeError(error);
  return RULES[constraint] ?? message;
}

export function ErrorNote({ error, onRetry }: { error: unknown; onRetry?: () => unknown }) {
  if (!error) return null;
  return (
    <div className="error" role="alert">
      <Icon name="alert" />
      {explain(error)}
      {onRetry && (
        <button type="button" className="end" onClick={() => onRetry()}>
          Try again
        </button>
      )}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children: ReactNode }) {
  return (
    <div className="empty">
      <Icon name="all" />
      <strong>{title}</strong>
      <p className="muted">{children}</p>
    </div>
  );
}

export function Skeleton({ rows }: { rows: number }) {
  return (
    <div className="skeleton" role="status" aria-label="Loading">
      {Array.from({ length: rows }, (_, index) => (
        <div key={index} />
      ))}
    </div>
  );
}
