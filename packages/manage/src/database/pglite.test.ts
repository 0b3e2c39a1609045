import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPolicyStore } from '../index';
import { actor } from '../test-support/databases';
import { can, largeDocument, SAMPLE } from '../test-support/documents';
import { scratchFolder } from '../test-support/folders';
import { startServer } from '../test-support/server';
import { lockFolder } from './folder-lock';

test('one of three processes gets a folder, and its death in an import loses nothing', async () => {
  const folder = scratchFolder();
  const servers = [1, 2, 3].map(startServer);
  const results = await Promise.allSettled(
    servers.map(({ call }) => call('open', { folder, timeoutMs: 1000 })),
  );
  expect(results.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['locked', 'locked']);
  const owner = servers[results.findIndex(({ status }) => status === 'fulfilled')];
  await expect(openPolicyStore({ folder, timeoutMs: 1 })).rejects.toThrow(
    `open in process ${owner.pid},`,
  );

  await owner.call('importDocument', SAMPLE, { actor });
  await owner.call('dieAfter', 'insert into "authzctx".principal');
  await expect(
    owner.call('importDocument', largeDocument(2000, 20), { actor, replace: true }),
  ).rejects.toThrow('ended');

  const store = await openPolicyStore({ folder });
  expect(await store.exportDocument()).toEqual(SAMPLE);
  expect((await store.listHistory()).total).toBe(1);
  expect(await can(store, 'operator:1', 'A:b')).toBe(true);
  await store.close();
  await expect(can(store, 'operator:1', 'A:b')).rejects.toThrow(/closed/);
  expect(readdirSync(join(folder, 'lock'))).toEqual([]);
});

function folderClaimedBy(pid, birth, host = encodeURIComponent(hostname())) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'lock'));
  writeFileSync(join(folder, 'lock', `${pid}-${birth}-${crypto.randomUUID()}@${host}`), '');
  return folder;
}

test('one process cannot open a folder twice, and waits for it to be released', async () => {
  const folder = scratchFolder();
  const release = await lockFolder(folder, 0);
  await expect(lockFolder(folder, 0)).rejects.toThrow('open in this process');
  const waiting = lockFolder(folder, 60_000);
  release();
  (await waiting)();
});

test.skipIf(process.platform !== 'linux')(
  'a reused process id does not keep a claim alive',
  async () => {
    const folder = folderClaimedBy(process.pid, 1);
    (await lockFolder(folder, 0))();
    expect(readdirSync(join(folder, 'lock'))).toEqual([]);
  },
);

test("another machine's claim stands, and the message says how to clear it", async () => {
  await expect(lockFolder(folderClaimedBy(1, 1, 'other'), 0)).rejects.toThrow(
    /on other \(if it has ended, delete /,
  );
});

test('a folder with other files is left alone', async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, '.gitignore'), 'mine');
  await expect(openPolicyStore({ folder })).rejects.toThrow(/holds other files/);
  expect(readdirSync(folder)).toEqual(['.gitignore']);
});
