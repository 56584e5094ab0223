import { expect, test } from 'vitest';
import { hiddenApiKeyOf } from '../../src/query/token-source';

test("a `fetch` that copies its headers twice and sets no key leaves the page's Headers as they were", async () => {
  const { set } = Headers.prototype;
  async function fetch(_url, { headers }) {
    return Response.json([{ ...headers }, { ...headers }]);
  }
  expect(
    await hiddenApiKeyOf({ path: 'http://127.0.0.1/', headers: {}, builder: { fetch } }),
  ).toBeUndefined();
  expect(Headers.prototype.set).toBe(set);
});
