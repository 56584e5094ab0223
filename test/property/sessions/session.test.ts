import { hosts } from '../../support/app';
import { describe, expect, test } from 'vitest';
import { helpDeskSession } from '../../../bench/help-desk';
import { runSession } from '../../../bench/session';
import { useDesk } from '../../support/desk';

const desk = useDesk();

describe.each(hosts)('$name', (host) => {
  test.each([
    [true, 0.3],
    [false, 2],
  ])(
    'a working session leaves nothing wrong (schema file: %s), with at most %d reads a write',
    { timeout: 180_000 },
    async (withSchema, most) => {
      const { wrong, readsPerWrite } = await runSession(host, desk.stack, helpDeskSession, {
        schema: withSchema && desk.schema,
      });
      expect(wrong).toBe(0);
      expect(readsPerWrite).toBeLessThanOrEqual(most);
    },
  );
});
