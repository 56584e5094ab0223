import type { ReactNode } from 'react';
import { ErrorNote, Skeleton } from './states';

interface Props<Row> {
  title: string;
  query: { data: Row[] | undefined; error: unknown };
  columns: string[];
  empty: string;
  /** A row's cells, one for each column. */
  children: (row: Row) => ReactNode[];
}

export function Table<Row>({ title, query: { data, error }, columns, empty, children }: Props<Row>) {
  return (
    <section className="card table" aria-label={title}>
      <h2>{title}</h2>
      <ErrorNote error={error} />
      {!data && !error && <Skeleton rows={1} />}
      {data?.length === 0 && <p className="muted">{empty}</p>}
      {!!data?.length && (
        <table>
          <thead>
            <tr>
              {columns.map((column) => (
                <th key={column}>{column}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {data.map((row, index) => (
              <tr key={index}>
                {children(row).map((cell, column) => (
                  <td key={column}>{cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}
