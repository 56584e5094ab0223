import { memo, useState, type ReactElement } from 'react';
import type { Verdict } from '../engine/decision';
import { describeQuery, plural } from './describe';
import { outcomeOf, OUTCOMES, type Entry } from './history';
import { explain } from './reasons';

const LABELS = { keep: 'kept', patch: 'patched', refetch: 'refetched', stale: 'marked stale' };
const SOURCES = { write: 'Write', event: 'Realtime', manual: 'Manual' };
const PROOFS = { unaffected: 'The change leaves its result as it was.', proven: 'Its new result is proven.' };

function QueryItem({ query, hasSchema }: { query: Verdict; hasSchema: boolean }): ReactElement {
  const { name, kind, detail } = describeQuery(query.key);
  const outcome = outcomeOf(query);
  const reason = query.verdict === 'refetch' ? explain(query.reason, hasSchema) : undefined;
  const notes = kind ? [kind] : [];
  if (!query.watched) notes.push('off screen');
  return (
    <li className="sfd-query">
      <div className="sfd-line">
        <span className={`sfd-badge sfd-${outcome}`}>{LABELS[outcome]}</span> <b>{name}</b>{' '}
        <span className="sfd-dim sfd-clip">{notes.join(', ')}</span>{' '}
        <span
          className="sfd-end sfd-dim"
          title={query.verdict === 'refetch' ? undefined : PROOFS[query.reason]}
        >
          {query.reason}
        </span>
      </div>
      <code className={reason ? undefined : 'sfd-clip'} title={detail}>
        {detail}
      </code>
      {reason && (
        <div className="sfd-reason">
          <div>{reason.why}</div>
          <div>
            <b>To avoid it:</b> {reason.advice}
          </div>
        </div>
      )}
    </li>
  );
}

interface ChangeItemProps {
  entry: Entry;
  isNewest: boolean;
  hasSchema: boolean;
}

/** One change and its verdicts. The newest is unfolded, until the user chooses otherwise. */
export const ChangeItem = /* @__PURE__ */ memo(function ChangeItem({
  entry: { title, source, time, tally, queries, unlisted },
  isNewest,
  hasSchema,
}: ChangeItemProps) {
  const [openByUser, setOpenByUser] = useState<boolean>();
  const isOpen = openByUser ?? isNewest;
  const counts = OUTCOMES.filter((outcome) => tally[outcome] > 0).map(
    (outcome) => `${tally[outcome]} ${LABELS[outcome]}`,
  );
  const summary = counts.length > 0 ? counts.join(', ') : 'No query depends on it';
  return (
    <li className="sfd-change">
      <button
        type="button"
        className="sfd-summary"
        aria-expanded={isOpen}
        onClick={() => setOpenByUser(!isOpen)}
      >
        <span className="sfd-line">
          <b className="sfd-clip">{title}</b>{' '}
          <span className="sfd-end sfd-dim">
            {SOURCES[source]} · {new Date(time).toLocaleTimeString()}
          </span>
        </span>{' '}
        <span className="sfd-line sfd-dim">
          {summary} <span className="sfd-end">{plural(tally.saved, 'request')} saved</span>
        </span>
      </button>
      {isOpen && (
        <ul>
          {queries.map((query) => (
            <QueryItem key={query.key.join('$')} query={query} hasSchema={hasSchema} />
          ))}
          {unlisted > 0 && <li className="sfd-query sfd-dim">and {unlisted.toLocaleString('en')} more</li>}
        </ul>
      )}
    </li>
  );
});
