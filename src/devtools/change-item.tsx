import { memo, useState, type ReactElement } from 'react';
import type { Verdict } from '../engine/decision';
import { describeQuery, plural } from './describe';
import { outcomeOf, OUTCOMES, type Entry } from './history';
import { explain } from './reasons';

const LABELS = { keep: 'kept', patch: 'patched', refetch: 'refetched', stale: 'marked stale' };
const SOURCES = { write: 'Write', event: 'Realtime', manual: 'Manual' };
const PROOFS = { unaffected: 'The change leaves its result as it was.', proven: 'Its new result is proven.' };

interface QueryItemProps {
  query: Verdict;
  hasSchema: boolean;
  finding: string | undefined;
}

function Explanation({ query, hasSchema, finding }: QueryItemProps): ReactElement | null {
  if (query.verdict !== 'refetch') return null;
  if (finding) return <div className="sfd-reason">{finding}</div>;
  if (query.chain) {
    return (
      <div className="sfd-reason">
        <code>{query.chain.join(' → ')}</code>
        {query.byKey && <div>Only the changed row is read, once for every query that needs it.</div>}
        {!hasSchema && (
          <div>
            <b>To avoid it:</b> Add the schema file, which shows what a write can reach.
          </div>
        )}
      </div>
    );
  }
  const { why, advice } = explain(query.reason, hasSchema);
  return (
    <div className="sfd-reason">
      <div>{why}</div>
      <div>
        <b>To avoid it:</b> {advice}
      </div>
    </div>
  );
}

function QueryItem(props: QueryItemProps): ReactElement {
  const { query, finding } = props;
  const { name, kind, detail } = describeQuery(query.key);
  const outcome = outcomeOf(query);
  const isRefetched = query.verdict === 'refetch';
  const label = isRefetched && query.byKey ? 'read by key' : LABELS[outcome];
  const notes = kind ? [kind] : [];
  if (!query.watched) notes.push('off screen');
  return (
    <li className="sfd-query">
      <div className="sfd-line">
        <span className={`sfd-badge sfd-${outcome}`}>{label}</span> <b>{name}</b>{' '}
        <span className="sfd-dim sfd-clip">{notes.join(', ')}</span>{' '}
        <span
          className="sfd-end sfd-dim"
          title={query.verdict === 'refetch' ? undefined : PROOFS[query.reason]}
        >
          {finding ? 'wrong' : query.reason}
        </span>
      </div>
      <code className={isRefetched ? undefined : 'sfd-clip'} title={detail}>
        {detail}
      </code>
      <Explanation {...props} />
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
  entry: { title, finding, source, time, tally, queries, unlisted },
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
            {finding ? 'Audit' : SOURCES[source]} · {new Date(time).toLocaleTimeString()}
          </span>
        </span>{' '}
        <span className="sfd-line sfd-dim">
          {summary} {!finding && <span className="sfd-end">{plural(tally.saved, 'request')} saved</span>}
        </span>
      </button>
      {isOpen && (
        <ul>
          {queries.map((query) => (
            <QueryItem key={query.key.join('$')} query={query} hasSchema={hasSchema} finding={finding} />
          ))}
          {unlisted > 0 && <li className="sfd-query sfd-dim">and {unlisted.toLocaleString('en')} more</li>}
        </ul>
      )}
    </li>
  );
});
