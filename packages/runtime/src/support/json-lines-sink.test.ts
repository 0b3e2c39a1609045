import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { jsonLinesSink } from '../index';

const folder = mkdtempSync(join(tmpdir(), 'authzctx-sink-'));
const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
afterEach(() => warning.mockClear());
afterAll(() => rmSync(folder, { recursive: true }));

test('two sinks append whole lines to one file, after a line that was cut off', async () => {
  const path = join(folder, 'log.jsonl');
  writeFileSync(path, '{"princ');
  const first = jsonLinesSink(path);
  await first.flush();
  first({ n: -1 });
  await first.flush();
  const second = jsonLinesSink(path);
  for (let n = 0; n < 4000; n++) (n % 2 ? first : second)({ n, principal: 'u:a\nb' });
  await Promise.all([first.close(), second.close(), first.close()]);
  const [cut, ...lines] = readFileSync(path, 'utf8').trimEnd().split('\n');
  expect(cut).toBe('{"princ');
  expect(new Set(lines.map((line) => JSON.parse(line).n)).size).toBe(4001);
  expect(() => first({})).toThrow('it is closed');
});

test('a slow stream costs records, not memory, and the log says how many', async () => {
  let text = '';
  const slow = new Writable({
    write: (chunk, _encoding, done) => void setImmediate(() => ((text += chunk), done())),
  });
  const sink = jsonLinesSink(slow, { maxBufferedBytes: 16 });
  for (let n = 0; n < 10; n++) sink({ n });
  await sink.flush();
  sink({ n: 10 });
  await sink.close();
  expect(text).toBe('{"n":0}\n{"n":1}\n{"dropped":8}\n{"n":10}\n');
  expect([sink.dropped, warning.mock.calls.length, slow.writable]).toEqual([8, 1, true]);
});

test('a failed write warns once and rejects flush and close', async () => {
  const sink = jsonLinesSink(new Writable({ write: (_c, _e, done) => done(new Error('full')) }));
  sink({});
  sink({});
  await expect(sink.flush()).rejects.toThrow('full');
  await expect(sink.close()).rejects.toThrow('full');
  expect(warning).toHaveBeenCalledOnce();
});

test('a bad target fails at once', () => {
  expect(() => jsonLinesSink(join(folder, 'absent/log'))).toThrow('ENOENT');
  expect(() => jsonLinesSink(undefined)).toThrow('a file path or a writable stream');
});
