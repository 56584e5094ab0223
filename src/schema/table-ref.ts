/** A table by name (`'tickets'`, `'billing.invoices'`, or `'*'` for any), or with its schema apart. */
export type TableRef = string | { readonly schema?: string; readonly table: string };

/** A table as `schema.table`. `schema` is the one to assume. */
export function tableId(ref: TableRef, schema: string): string {
  if (typeof ref !== 'string') return `${ref.schema ?? schema}.${ref.table}`;
  return ref === '*' || ref.includes('.') ? ref : `${schema}.${ref}`;
}
