import { audit, broadcast, type AuditMiss, type Plugin } from 'supafresh/plugins';
import { expectTypeOf } from 'vitest';

declare const orgId: number | undefined;

expectTypeOf(
  broadcast({ topics: { tickets: [orgId, 'a'], 'billing.invoices': true } }),
).toEqualTypeOf<Plugin>();
// @ts-expect-error A table takes a list of values.
broadcast({ topics: { tickets: 7 } });

audit({ sample: 0.1, onMiss: (miss) => expectTypeOf(miss).toEqualTypeOf<AuditMiss>() });
expectTypeOf<AuditMiss['cause']>().toEqualTypeOf<'trigger' | 'schema-file' | 'other-write'>();
