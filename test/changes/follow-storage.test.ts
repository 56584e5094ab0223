// Storage writes that are made with plain supabase-js, on a server or in another tab.

import { hosts, isUpload, names, text, useStorage } from '../storage/support';
import { describe, expect, test } from 'vitest';
import { followWrites, syncTabs } from 'supafresh/plugins';
import { recordChanges } from 'supafresh/server';
import { useTabChannels } from './tab-channels';

// oxlint-disable-next-line react/rules-of-hooks -- not a React hook
const [{ open, stack, users }, channels] = [useStorage(), useTabChannels()];

describe.each(hosts)('$name', (host) => {
  async function openWithListings(plugins = [followWrites()]) {
    const app = await open(host, { provider: { plugins } });
    // An app may keep this in a module, from before the provider mounts.
    const files = app.bucket();
    const [a, b] = ['a', 'b'].map((path) => app.read('useDirectory', path));
    await app.settle();
    async function shown() {
      await app.idle();
      return [names(a), names(b)];
    }
    return { ...app, files, shown };
  }

  test('each kind of write refreshes the listings that it changes', async () => {
    const app = await openWithListings();
    await app.files.upload('/a//one two', 'x');
    expect(await app.shown()).toEqual([['one two'], []]);
    expect(app.listed()).toEqual(['a/']);
    await app.files.copy('a/one two', 'b/copy');
    expect(await app.shown()).toEqual([['one two'], ['copy']]);
    await app.files.move('a/one two', 'b/moved');
    expect(await app.shown()).toEqual([[], ['copy', 'moved']]);
    await app.files.remove(['b/copy']);
    expect(await app.shown()).toEqual([[], ['moved']]);
    const { data } = await app.files.createSignedUploadUrl('a/signed');
    await app.files.uploadToSignedUrl('a/signed', data.token, 'x');
    expect(await app.shown()).toEqual([['signed'], ['moved']]);
  });

  test("a hook's upload and a plain one reach another tab, which doesn't send them back", async () => {
    const here = await openWithListings([followWrites(), syncTabs()]);
    const there = await openWithListings([syncTabs()]);
    await here.files.upload('a/plain', 'x');
    await here.write('useUpload')({ files: [text('hook')], path: 'b' });
    await channels.delivered();
    expect(await there.shown()).toEqual([['plain'], ['hook']]);
    expect(channels.sent).toHaveLength(2);
  });

  test("a server's upload is recorded and applied", async () => {
    const app = await openWithListings([]);
    const server = stack.client();
    await server.auth.signInWithPassword(users.first);
    const changes = recordChanges(server);
    await server.storage.from('files').upload('a/one', 'x');
    await app.mount((hooks) => hooks.useApplyChanges()).current(changes());
    expect(await app.shown()).toEqual([['one'], []]);
    expect(app.listed()).toEqual(['a/']);
  });

  test('a download shows the new bytes after an update', async () => {
    const app = await openWithListings();
    await app.files.upload('a/one', 'old');
    const download = app.read('useDownload', 'a/one');
    await app.settle();
    await app.files.update('a/one', 'new');
    await expect.poll(() => download.current.data?.text(), { timeout: 10_000 }).toBe('new');
  });

  test('emptying a bucket refreshes all of it', async () => {
    const app = await openWithListings();
    app.net.once(
      ({ path }) => path.endsWith('/bucket/files/empty'),
      () => Response.json({ message: 'Emptied' }),
    );
    await app.db.storage.emptyBucket('files');
    await app.idle();
    expect(app.listed()).toEqual(['a/', 'b/']);
  });

  test("reads and refusals cause nothing, a hook's write counts once, and a lost reply refreshes", async () => {
    const app = await openWithListings();
    await app.files.list('c');
    await app.files.createSignedUrl('a/none', 60);
    expect((await app.files.upload('a/forbidden', 'x')).error).not.toBeNull();
    await app.write('useUpload')({ files: [text('one')], path: 'b' });
    expect(await app.shown()).toEqual([[], ['one']]);
    expect(app.listed()).toEqual(['b/', 'c']);

    app.net.lose(isUpload);
    // Old versions of storage-js throw here.
    await app.files.upload('a/lost', 'x').catch(() => {});
    expect(await app.shown()).toEqual([['lost'], ['one']]);
  });
});
