import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '@authzctx/analysis';
import { Command } from 'commander';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { SAMPLE } from '../../../../manage/src/test-support/documents';
import { scratchFolder } from '../../../../manage/src/test-support/folders';
import { query, skipPostgres, startPostgres } from '../../../../manage/src/test-support/postgres';
import { registerPolicy } from '../../commands/policy';

async function run(...args) {
  const [log, error] = ['log', 'error'].map((name) =>
    vi.spyOn(console, name).mockImplementation(() => {}),
  );
  const program = new Command().exitOverride();
  registerPolicy(program);
  try {
    await program.parseAsync(['policy', ...args], { from: 'user' });
    return {
      code: process.exitCode,
      out: log.mock.calls.join('\n'),
      err: error.mock.calls.join('\n'),
    };
  } catch (thrown) {
    if (thrown instanceof UserError) return { code: 2, out: '', err: thrown.message };
    throw thrown;
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
  }
}

function fileOf(content) {
  const path = join(scratchFolder(), 'input');
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  return path;
}

test('only a real import creates a folder, and an export gives the document back', async () => {
  const folder = join(scratchFolder(), 'store');
  expect(await run('export', '--folder', folder)).toMatchObject({
    code: 2,
    err: expect.stringContaining('no policy store'),
  });
  expect((await run('import', fileOf(SAMPLE), '--folder', folder, '--dry-run')).out).toContain(
    'Would change 4 policies',
  );
  expect(existsSync(folder)).toBe(false);
  await run('import', fileOf(SAMPLE), '--folder', folder);
  expect(JSON.parse((await run('export', '--folder', folder)).out)).toEqual(SAMPLE);
});

test.each([['user:1,user:2'], ['user:1,', 'user:2'], ['user:1 user:2'], ['user:1\nuser:2']])(
  'the arguments %j are not taken for one id',
  async (...ids) => {
    expect(await run('detach', 'Writer', ...ids, '--folder', scratchFolder())).toMatchObject({
      code: 2,
      err: expect.stringContaining('may be more than an id'),
    });
  },
);

test.each(['user:cn=Ann Lee,dc=example', 'role:arn:aws:iam::1:role/a'])(
  '%s is one id',
  async (id) => {
    const { err } = await run('attach', 'Writer', id, '--folder', scratchFolder());
    expect(err).toContain('no policy store');
  },
);

test('diff and explain know defaults', async () => {
  const [before, after] = [fileOf(SAMPLE), fileOf({ ...SAMPLE, attachments: {} })];
  expect((await run('explain', before, 'operator:new', 'Contract:read')).code).toBe(0);
  expect((await run('diff', before, after, '--fail-on-widen')).out).toContain(
    'operator:3\n  + gains *:read, except Salary',
  );
  const wider = fileOf({ ...SAMPLE, defaults: { operator: ['ReadOnly'] } });
  expect(await run('diff', before, wider, '--fail-on-widen')).toMatchObject({
    code: 1,
    out: expect.stringContaining('Every operator that is not listed\n  + gains Salary'),
  });
});

describe.skipIf(skipPostgres)('on PostgreSQL', () => {
  let server, url;
  const policy = (...args) => run(...args, '--url', url);
  const exported = async () => JSON.parse((await policy('export')).out);
  beforeAll(async () => void (server = await startPostgres()));
  afterAll(() => server.stop());
  beforeEach(async () => {
    url = await server.createDatabase();
    await policy('import', fileOf(SAMPLE));
  });

  test('an export round-trips byte for byte, and overwrites no file', async () => {
    const out = join(scratchFolder(), 'out.json');
    await policy('export', '--out', out);
    expect((await policy('import', out, '--replace')).out).toMatch(/^Nothing to change/);
    await policy('import', out, '--schema', 'other');
    expect(`${(await policy('export', '--schema', 'other')).out}\n`).toBe(
      readFileSync(out, 'utf8'),
    );
    expect((await policy('export', '--out', out)).err).toContain('exists');
  });

  test('a dry run shows the diff and saves nothing', async () => {
    const ids = Array.from({ length: 7 }, (_, index) => `token:${index}\n`).join('');
    const { code, out } = await policy(
      'attach',
      'Writer',
      'token:x',
      '--from',
      fileOf(ids),
      '--dry-run',
    );
    expect([code, out]).toEqual([
      0,
      'token:0, token:1, token:2, token:3, token:4 and 3 more\n  + gains Contract:write\n\n' +
        `Would change 8 principals in ${url.replace('postgres@', '')}. Nothing was saved.`,
    ]);
    expect(await exported()).toEqual(SAMPLE);
  });

  test('one bad member refuses the whole list', async () => {
    for (const [args, message] of [
      [['Writer', 'token:1', 'oops'], /"oops" must have the form kind:name/],
      [['Writer', 'token:1', '--from', fileOf('token:2\noops')], /input:2: "oops"/],
      [['Writr', 'token:1'], /no policy named "Writr". Did you mean "Writer"/],
      [['Writer'], /Name principals/],
    ]) {
      expect(await policy('attach', ...args)).toMatchObject({
        code: 2,
        err: expect.stringMatching(message),
      });
    }
    expect(await exported()).toEqual(SAMPLE);
  });

  test('a detach is recorded, and names whoever did not hold the policy', async () => {
    const result = await policy(
      'detach',
      'Admin',
      'operator:1',
      'operatr:1',
      '--actor',
      'user:a',
      '--reason',
      'left',
      '--json',
    );
    expect(JSON.parse(result.out)).toMatchObject({ version: 1, applied: true, revision: 2 });
    expect(result.err).toBe('Admin was not held by operatr:1.');
    expect((await exported()).attachments).toEqual({ ...SAMPLE.attachments, 'operator:1': [] });
    expect(await query(url, 'select actor, reason from authzctx.history order by id')).toEqual([
      { actor: expect.stringMatching(/^cli:./), reason: null },
      { actor: 'user:a', reason: 'left' },
    ]);
  });

  test('--fail-on-widen refuses to detach a deny, and saves a plain revocation', async () => {
    expect((await policy('detach', 'NoSalary', 'operator:9', '--fail-on-widen')).code).toBe(1);
    expect(await exported()).toEqual(SAMPLE);
    expect((await policy('detach', 'Writer', 'operator:2', '--fail-on-widen')).code).toBe(0);
    expect((await exported()).attachments['operator:2']).toEqual(['ReadOnly']);
  });

  test('the command reads standard input and DATABASE_URL, and ends by itself', async () => {
    const main = join(import.meta.dirname, '../../main.ts');
    const { status, stderr } = spawnSync(
      process.execPath,
      ['--import', 'tsx', main, 'policy', 'attach', 'Writer', '--from', '-'],
      {
        input: Buffer.from('\uFEFFuser:zoë\r\n', 'utf16le'),
        env: { ...process.env, DATABASE_URL: url },
      },
    );
    expect(status, String(stderr)).toBe(0);
    expect((await exported()).attachments['user:zoë']).toEqual(['Writer']);
  });
});
