import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { tempProject } from '../project/test-support';
import { runCheck } from './run';

const WORKSPACE = fileURLToPath(new URL('../../../..', import.meta.url));
const urlOf = (path) => pathToFileURL(join(WORKSPACE, path)).href;
const FILE = 'eslint-suppressions.json';
const RULE = 'authzctx/require-scoped-return';
const ESLINT_CONFIG = `import plugin from 'authzctx/eslint';
import tseslint from '${urlOf('node_modules/typescript-eslint/dist/index.js')}';
export default [plugin.configs.recommended, {
  files: ['**/*.ts'],
  languageOptions: { parser: tseslint.parser, parserOptions: { projectService: true } },
}];`;

/** A repository with this many findings, and one more that a comment suppresses. */
const repository = (count) => `export interface NoteRepo {
${Array.from({ length: count }, (_, i) => `  find${i}(): string;\n`).join('')}
  count(): number; // eslint-disable-line ${RULE} -- next sprint
}`;
const entries = (counts) =>
  Object.fromEntries(Object.entries(counts).map(([file, count]) => [file, { [RULE]: { count } }]));
const RECORDED = { 'a/notes.ts': 2, 'b é/notes.ts': 1 };

function project(files = {}) {
  const dir = tempProject({
    'eslint.config.mjs': ESLINT_CONFIG,
    'node_modules/authzctx/package.json': '{ "exports": { "./eslint": "./eslint.mjs" } }',
    'node_modules/authzctx/eslint.mjs': `export { default } from '${urlOf('rules/index.ts')}';`,
    'a/notes.ts': repository(2),
    'b é/notes.ts': repository(1),
    ...files,
  });
  const node = (script, args) =>
    spawnSync(
      process.execPath,
      ['--import', urlOf('node_modules/tsx/dist/loader.mjs'), join(WORKSPACE, script), ...args],
      {
        cwd: dir,
        encoding: 'utf8',
        env: { ...process.env, TSX_TSCONFIG_PATH: join(WORKSPACE, 'tsconfig.json') },
      },
    );
  const read = (name = FILE) => readFileSync(join(dir, name), 'utf8');
  return {
    dir,
    read,
    recorded: (name = FILE) => JSON.parse(read(name)),
    write: (name, text) => writeFileSync(join(dir, name), text),
    eslint: (...args) => node('node_modules/eslint/bin/eslint.js', args),
    command: (...args) => node('packages/cli/src/main.ts', ['check', ...args]),
    /** The same as `command`, without the seconds that a process takes to start. */
    check(options = {}, folder = '.', cwd = '.') {
      const spies = [vi.spyOn(console, 'log'), vi.spyOn(console, 'error')];
      for (const spy of spies) spy.mockImplementation(() => {});
      const before = process.cwd();
      process.chdir(join(dir, cwd));
      try {
        const status = runCheck(folder, { format: 'text', ...options });
        const [stdout, stderr] = spies.map((spy) => spy.mock.calls.join('\n'));
        return { status, stdout, stderr };
      } finally {
        process.chdir(before);
        vi.restoreAllMocks();
      }
    },
  };
}

const withoutSource = (json) => JSON.parse(json).map((file) => ({ ...file, source: undefined }));
const adopted = (files = {}) => project({ [FILE]: JSON.stringify(entries(RECORDED)), ...files });

describe('with the ESLint command', () => {
  test('check honours the file that ESLint writes, and writes the same bytes', () => {
    const { dir, check, eslint, read } = project();
    expect(check().status).toBe(1);
    expect(eslint('--suppress-all')).toMatchObject({ status: 0, stderr: '' });
    const written = read();
    expect(check()).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('2 suppressed by eslint-disable; 3 suppressed in bulk.'),
    });
    rmSync(join(dir, FILE));
    check({ suppressAll: true });
    expect(read()).toBe(written);
  });

  test('ESLint honours the file that check writes, and both fail on one finding too many', () => {
    const { check, command, eslint, recorded, write } = project();
    expect(command('--suppress-all').status).toBe(0);
    expect(recorded()).toEqual(entries(RECORDED));
    expect(eslint()).toMatchObject({ status: 0, stdout: '' });

    write('a/notes.ts', repository(3));
    const [theirs, ours] = [eslint('--format', 'json', '**/*.ts'), check({ format: 'json' })];
    expect([theirs.status, ours.status]).toEqual([1, 1]);
    expect(withoutSource(ours.stdout)).toEqual(withoutSource(theirs.stdout));
    expect(JSON.parse(ours.stdout).map(({ errorCount }) => errorCount)).toEqual([3, 0]);
  });

  test('both exit 2 on a stale entry, and prune it alike', () => {
    const { check, eslint, read, recorded, write } = adopted({
      'a/notes.ts': repository(1),
      'b é/notes.ts': repository(0),
      [FILE]: JSON.stringify(entries({ ...RECORDED, 'gone.ts': 1 })),
    });
    const before = read();
    expect(eslint().status).toBe(2);
    expect(check()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`  a/notes.ts: 1 of ${RULE}\n  b é/notes.ts: 1 of ${RULE}\n`),
    });
    expect(check({ passOnUnprunedSuppressions: true }).status).toBe(0);
    expect(read()).toBe(before);
    expect(check({ suppressAll: true }).stderr).toContain('b é/notes.ts: 1 of');
    write(FILE, before);

    expect(check({ pruneSuppressions: true }).status).toBe(0);
    expect(recorded()).toEqual(entries({ 'a/notes.ts': 1 }));
    const pruned = read();
    write(FILE, before);
    expect(eslint('--prune-suppressions').status).toBe(0);
    expect(read()).toBe(pruned);
  });
});

describe('where ESLint lacks the plugin', () => {
  const OWN = 'authzctx-suppressions.json';
  const PLAIN = {
    'eslint.config.mjs': `// import authzctx from 'authzctx/eslint';
export default [{ files: ['a/*.ts'], rules: { 'no-debugger': 'error' } }];`,
    'a/notes.ts': `export class NoteRepo { find() { debugger; return 'a'; } }`,
  };
  const theirs = { 'a/notes.ts': { 'no-debugger': { count: 1 } } };
  const ours = entries({ ...RECORDED, 'a/notes.ts': 1 });

  test('--suppress-all writes a file of its own', () => {
    const { dir, check, recorded } = project(PLAIN);
    expect([check({ suppressAll: true }).status, check().status]).toEqual([0, 0]);
    expect([recorded(OWN), existsSync(join(dir, FILE))]).toEqual([ours, false]);
  });

  test("entries in ESLint's file are honoured, and --suppress-all moves them out of its way", () => {
    const mixed = { ...ours, 'a/notes.ts': { ...ours['a/notes.ts'], ...theirs['a/notes.ts'] } };
    const { dir, check, recorded } = project({ ...PLAIN, [FILE]: JSON.stringify(mixed) });
    const statuses = () =>
      ['eslint9', 'eslint'].map((name) => {
        const script = join(WORKSPACE, 'node_modules', name, 'bin/eslint.js');
        return spawnSync(process.execPath, [script, 'a'], { cwd: dir }).status;
      });
    expect([check().status, statuses()]).toEqual([0, [2, 2]]);
    expect(check({ suppressAll: true }).stderr).toContain(`to ${OWN}`);
    expect([recorded(), recorded(OWN)]).toEqual([theirs, ours]);
    expect([check().status, statuses()]).toEqual([0, [0, 0]]);
  });
});

test('the summary counts exceptions, and says how to approve those of a listed file', () => {
  const { check } = project({
    'authzctx.config.json': '{ "allow": { "bypass": ["c/jobs.ts"] } }',
    'c/jobs.ts': `declare const authz: any;\nexport const job = () => authz.runAuthzWithoutRequest('job');`,
    'c/login.ts': `import { AuthzIO } from '@authzctx/runtime';
// @authzApproved nobody is logged in yet
export const login = () => AuthzIO.withGrant('login', ['users:read'], () => 1);
export const later = () => AuthzIO.withGrant('quick fix', ['*'], () => 1);`,
  });
  const { status, stdout } = check({}, 'c');
  expect(status).toBe(1);
  expect(stdout).toContain(
    '3 exceptions (1 grant, 2 bypasses): 1 approved at the site, 1 by "allow.bypass", 1 not approved.',
  );
  expect(stdout).toContain('"// @authzApproved <why>" before each (c/jobs.ts:2)');
});

test('pruning never raises a count or adds an entry', () => {
  const { check, recorded } = adopted({ 'a/notes.ts': repository(3), 'c.ts': repository(1) });
  expect(check({ pruneSuppressions: true }).status).toBe(1);
  expect(recorded()).toEqual(entries(RECORDED));
});

test("other rules' entries, and those outside the folder, are kept", () => {
  const others = {
    'a/notes.ts': { 'no-console': { count: 4 } },
    ...entries({ 'b é/notes.ts': 9 }),
  };
  const { check, recorded, write } = project({ [FILE]: JSON.stringify(others) });
  expect(check({ suppressAll: true }, 'a').status).toBe(0);
  expect(recorded()['a/notes.ts']).toEqual({ 'no-console': { count: 4 }, [RULE]: { count: 2 } });
  write('a/notes.ts', repository(0));
  expect(check({ pruneSuppressions: true }, 'a').status).toBe(0);
  expect(recorded()).toEqual(others);
});

test("the root's file is found from a subfolder", () => {
  expect(adopted().check({}, '.', 'a').status).toBe(0);
});

test('SARIF tells the two kinds of suppression apart', () => {
  const [{ results }] = JSON.parse(adopted().check({ format: 'sarif' }, 'b é').stdout).runs;
  expect(results.map(({ suppressions }) => suppressions[0].kind).sort()).toEqual([
    'external',
    'inSource',
  ]);
});

test('--suppressions-location must name a file that exists, unless it is being written', () => {
  const { dir, check, recorded } = project();
  const options = { suppressionsLocation: 'ci/known.json' };
  expect(() => check(options)).toThrow(/known\.json does not exist/);
  expect(() => check({ suppressionsLocation: 'a' })).toThrow('is a folder');
  check({ ...options, suppressAll: true });
  expect(recorded('ci/known.json')).toEqual(entries(RECORDED));
  expect([check(options).status, existsSync(join(dir, FILE))]).toEqual([0, false]);
});

test('a file in UTF-16 with CRLF reads like a clean one', () => {
  const text = `\uFEFF${JSON.stringify(entries(RECORDED), null, 2).replaceAll('\n', '\r\n')}`;
  expect(project({ [FILE]: Buffer.from(text, 'utf16le') }).check().status).toBe(0);
});

describe('a broken file', () => {
  test('exits 2 with the place and the cause, and is not overwritten', () => {
    const broken = '{\n  "a/notes.ts": {,\n}';
    const { command, read } = project({ [FILE]: broken });
    const { status, stdout, stderr } = command('--suppress-all');
    expect([status, stdout, read()]).toEqual([2, '', broken]);
    expect(stderr).toMatch(/authzctx: .*eslint-suppressions\.json:2:18: .*expected/i);
  });

  test.each([
    ['[]', /must be an object/],
    ['{ "a/notes.ts": 2 }', /notes\.ts.* must be an object/],
    [JSON.stringify(entries({ 'a/notes.ts': '2' })), /count.* must be .*(integer|whole)/],
    [JSON.stringify(entries({ 'a/notes.ts': -1 })), /count.* must be .*0/],
    [`{ "a/notes.ts": { "${RULE}": {} } }`, /count/],
  ])('%s is refused', (text, cause) => {
    const { check } = project({ [FILE]: text });
    expect(check).toThrow(new RegExp(`eslint-suppressions\\.json.*${cause.source}`, 's'));
  });
});
