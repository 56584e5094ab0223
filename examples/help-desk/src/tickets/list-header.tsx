import type { ReactNode } from 'react';

const LIVE_LABELS = { connecting: 'Connecting', live: 'Live', error: 'Reconnecting' };

interface Props {
  title: string;
  count?: number | null;
  liveStatus?: keyof typeof LIVE_LABELS;
  children: ReactNode;
}

export function ListHeader({ title, count, liveStatus = 'connecting', children }: Props) {
  return (
    <div className="list-header">
      <div className="line">
        <h1>{title}</h1>
        <span className="count">{count?.toLocaleString('en')}</span>
        <span className="live end" data-status={liveStatus}>
          {LIVE_LABELS[liveStatus]}
        </span>
      </div>
      {children}
    </div>
  );
}
