import { mkdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { encodeText } from '../../../analysis/src/text';
import { FilePolicyStore } from '../index';
import { allow } from '../test-support/documents';
import { scratchFolder } from '../test-support/folders';

const granting = (action) =>
  JSON.stringify(
    { version: 1, policies: { P: allow(action) }, attachments: { 'user:zoë': ['P'] } },
    null,
    2,
  );
const granted = async (store) =>
  (await store.load({ principalId: 'user:zoë', policies: [] }))[0].policy.statements[0].actions[0];
const poll = (times = 1) => vi.advanceTimersByTime(250 * times);

let folder, path;
beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  folder = scratchFolder();
  path = join(folder, 'policies.json');
  writeFileSync(path, granting('a'));
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('follows writes in place and renames, however long it has been idle, until closed', async () => {
  const store = new FilePolicyStore(pathToFileURL(path));
  poll();
  writeFileSync(path, granting('b'));
  poll();
  expect(await granted(store)).toBe('b');
  for (const action of ['c', 'd']) {
    poll(100);
    writeFileSync(`${path}.new`, granting(action));
    utimesSync(`${path}.new`, 0, 0);
    renameSync(`${path}.new`, path);
    poll();
    expect(await granted(store)).toBe(action);
  }
  store.close();
  writeFileSync(path, granting('e'));
  poll();
  expect(await granted(store)).toBe('d');
});

test('follows the symlink swap of a Kubernetes ConfigMap', async () => {
  function publish(action) {
    mkdirSync(join(folder, action));
    writeFileSync(join(folder, action, 'policies.json'), granting(action));
    symlinkSync(action, join(folder, '..data_tmp'));
    renameSync(join(folder, '..data_tmp'), join(folder, '..data'));
  }
  publish('b');
  rmSync(path);
  symlinkSync('..data/policies.json', path);
  const store = new FilePolicyStore(path);
  poll(100);
  publish('c');
  poll();
  expect(await granted(store)).toBe('c');
});

test.each([
  { charset: 'utf8', bom: true },
  { charset: 'utf16le', bom: true },
  { charset: 'utf16be', bom: false },
] as const)('reads comments and CRLF in %j', async (encoding) => {
  const save = (action) =>
    writeFileSync(
      path,
      encodeText(`// note\n${granting(action)}`.replaceAll('\n', '\r\n'), encoding),
    );
  save('é');
  const store = new FilePolicyStore(path);
  expect(await granted(store)).toBe('é');
  save('ü');
  poll();
  expect(await granted(store)).toBe('ü');
});

test.each([
  [
    () => writeFileSync(path, granting('b').replace('effect', 'efect')),
    /policies.json:7:11: .*Did you mean "effect"/,
  ],
  [() => writeFileSync(path, ''), /the file is empty/],
  [() => writeFileSync(path, granting('b'), 'latin1'), /not UTF-8/],
  [() => rmSync(path), /no such file/],
])('keeps the last good document, and says so once %#', async (spoil, message) => {
  const [onError, onReload] = [vi.fn(), vi.fn()];
  const store = new FilePolicyStore(path, { onError, onReload });
  spoil();
  expect(() => new FilePolicyStore(path)).toThrow(message);
  poll(50);
  expect(await granted(store)).toBe('a');
  expect(onError.mock.calls).toEqual([[store.error]]);
  expect(store.error.message).toMatch(message);
  expect(store.error.message).toContain('last good version');
  writeFileSync(path, granting('c'));
  poll();
  expect([await granted(store), store.error, onReload.mock.calls.length]).toEqual([
    'c',
    undefined,
    1,
  ]);
});

test('warns by default, but not of a file caught half written', () => {
  const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  new FilePolicyStore(path);
  for (const text of ['{"ver', granting('b'), '{']) {
    writeFileSync(path, text);
    poll();
  }
  expect(warning).not.toHaveBeenCalled();
  poll();
  expect(warning).toHaveBeenCalledExactlyOnceWith(
    expect.stringContaining('last good'),
    'AuthzWarning',
  );
});
