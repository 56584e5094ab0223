import { useContext, useId, useRef, useState, type KeyboardEvent, type ReactElement } from 'react';
import { inputError } from '../errors/error';
import { ScopeContext } from '../react/context';
import { ChangeItem } from './change-item';
import { plural } from './describe';
import type { History } from './history';
import { STYLES } from './styles';
import { useHistory } from './use-history';

/** The inspector's options. */
export interface SupafreshDevtoolsProps {
  /** Starts with the panel open. */
  defaultOpen?: boolean;
  /** The corner that it sits in. `bottom-right` unless given. */
  position?: 'bottom-right' | 'bottom-left';
  /** How many changes it lists. 50 unless given. The totals count older ones too. */
  limit?: number;
  /** For its `<style>` element, under a Content Security Policy. */
  nonce?: string;
}

function Totals({ history: { changes, misses, total } }: { history: History }): ReactElement {
  const figures = {
    Changes: changes,
    Patched: total.patch,
    Refetched: total.refetch,
    'Requests saved': total.saved,
    ...(misses > 0 && { 'Found wrong': misses }),
  };
  return (
    <dl className="sfd-totals">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt className="sfd-dim">{name}</dt>
          <dd>{value.toLocaleString('en')}</dd>
        </div>
      ))}
    </dl>
  );
}

/**
 * A panel that shows, for each change, which queries were kept, patched or refetched, and why. It works on either
 * host, anywhere inside `SupafreshProvider`.
 *
 * @example
 * <SupafreshProvider client={db}>{children}<SupafreshDevtools /></SupafreshProvider>
 */
export function SupafreshDevtools({
  defaultOpen = false,
  position = 'bottom-right',
  limit = 50,
  nonce,
}: SupafreshDevtoolsProps): ReactElement {
  const scope = useContext(ScopeContext);
  if (!scope) throw inputError('<SupafreshDevtools> found no provider. Put it inside <SupafreshProvider>.');
  // Negated so that NaN is refused too.
  if (!(limit >= 1)) throw inputError(`The inspector's limit must be at least 1, not ${limit}.`);
  const [history, clear] = useHistory(scope, limit);
  const [isOpen, setOpen] = useState(defaultOpen);
  const toggle = useRef<HTMLButtonElement>(null);
  const id = useId();
  const hasSchema = Boolean(scope.settings.schema);

  function closeOnEscape({ key }: KeyboardEvent): void {
    if (key !== 'Escape') return;
    setOpen(false);
    toggle.current?.focus();
  }

  return (
    <div className={`sfd sfd-${position}`} onKeyDown={closeOnEscape}>
      {/* React 18 escapes a style's children on the server. This text is a constant. */}
      <style nonce={nonce} dangerouslySetInnerHTML={{ __html: STYLES }} />
      <button
        ref={toggle}
        type="button"
        className="sfd-toggle"
        aria-expanded={isOpen}
        aria-controls={isOpen ? id : undefined}
        onClick={() => setOpen(!isOpen)}
      >
        <b>Inspector</b> <span className="sfd-dim">{plural(history.total.saved, 'request')} saved</span>
      </button>
      {isOpen && (
        <section id={id} className="sfd-panel" aria-label="supafresh inspector">
          <div className="sfd-line sfd-head">
            <b>supafresh</b>
            <span className="sfd-dim">{hasSchema ? 'with a schema file' : 'with no schema file'}</span>
            <button type="button" className="sfd-end sfd-clear" onClick={clear}>
              Clear
            </button>
          </div>
          <Totals history={history} />
          {history.entries.length > 0 ? (
            <ol className="sfd-changes" aria-label="Changes, newest first">
              {history.entries.map((entry, index) => (
                <ChangeItem key={entry.id} entry={entry} isNewest={index === 0} hasSchema={hasSchema} />
              ))}
            </ol>
          ) : (
            <div className="sfd-empty sfd-dim">
              No changes yet. Write something to see which queries are kept, patched or refetched.
            </div>
          )}
        </section>
      )}
    </div>
  );
}
