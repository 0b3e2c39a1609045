import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeText } from '@authzctx/analysis';
import { ActionComposing, AuthzIO, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
import { validatePolicyDocument } from '@authzctx/runtime';
import { Command } from 'commander';
import { describe, expect, test, vi } from 'vitest';
import { registerPolicy } from '../commands/policy';
import { temporaryTree } from '../migrate/test-support/tree';

/** Runs `authzctx policy <line>` on these files. `./` stands for their folder. */
async function policy(line, files) {
  const root = temporaryTree(files);
  const printed = { log: [], error: [] };
  for (const name of ['log', 'error']) {
    vi.spyOn(console, name).mockImplementation((text) => printed[name].push(text));
  }
  const program = new Command().exitOverride();
  registerPolicy(program);
  const args = line.split(' ').map((arg) => arg.replace(/^\.\//, `${root}/`));
  try {
    await program.parseAsync(['policy', ...args], { from: 'user' });
    const [out, err] = [printed.log, printed.error].map((lines) =>
      lines.join('\n').replaceAll(`${root}/`, ''),
    );
    return { code: process.exitCode, out, err, root };
  } finally {
    process.exitCode = undefined;
    vi.restoreAllMocks();
  }
}

const POLICIES = `{
  "version": 1,
  "policies": {
    "Reader": { "statements": [{ "effect": "allow", "actions": ["*:read"] }] },
    "NotSeven": { "statements": [{ "effect": "deny", "actions": ["Doc:*"], "resourceIds": [7] }] }
  },
  "attachments": { "user:zoë": ["Reader", "NotSeven"] }
}`;
const ENCODINGS = [
  { charset: 'utf8', bom: true },
  { charset: 'utf16le', bom: true },
  { charset: 'utf16be', bom: true },
  { charset: 'utf16le', bom: false },
];
const allowing = (...actions) =>
  `{ "version": 1, "policies": { "P": { "statements": [{ "effect": "allow", "actions": [\n` +
  `${actions.map((action) => JSON.stringify(action)).join(',\n')}] }] } } }`;

describe('validate', () => {
  test.each(ENCODINGS)('%o with CRLF, comments and trailing commas reads clean', async (how) => {
    const untidy = `// roles\n${POLICIES.replaceAll(']', ', /* end */]')}`.replaceAll('\n', '\r\n');
    const files = { a: POLICIES, b: encodeText(untidy, how) };
    expect((await policy('diff ./a ./b', files)).out).toBe('Access is unchanged.');
    expect((await policy('validate ./b --no-actions', files)).code).toBe(0);
  });

  test.each([
    ['"NotSeven": {', '"Reader": {', /^p:5:5: the key "Reader" is already set on line 4/],
    ['resourceIds', 'resourceId', /^p:5:\d+: .*unknown key.*Did you mean "resourceIds"\?/],
    ['"deny"', '"Deny"', /^p:5:\d+: .*Did you mean "deny"\?/],
    ['"NotSeven"]', '"NotSevn"]', /^p:7:\d+: .*no policy named.*Did you mean "NotSeven"\?/],
  ])('%s written as %s is named with its line', async (right, wrong, message) => {
    const { code, out } = await policy('validate ./p', { p: POLICIES.replace(right, wrong) });
    expect([code, out]).toEqual([1, expect.stringMatching(message)]);
  });

  test('a legacy code page is refused, not guessed', async () => {
    const { out } = await policy('validate ./p', { p: Buffer.from(POLICIES, 'latin1') });
    expect(out).toMatch(/^p:7: this is not UTF-8/);
  });

  const project = {
    'package.json': {},
    'tsconfig.json': { compilerOptions: { strict: true, types: [], lib: ['es2020'] } },
    'authzctx.config.json': {
      checks: { principals: ['user'], grants: ['roles'], actions: { Old: 'Legacy:use' } },
    },
    'src/names.ts': `export enum Act { Sign = 'Doc:sign' } export const WRITE = ['Doc:write'];`,
    'src/app.ts': `import { ActionComposing, AuthzIO as IO, ScopeAllocator } from '@authzctx/runtime';
      import { Act, WRITE } from './names';
      ScopeAllocator.allocate({ resource: 'Doc', readScope: ['Doc:read'], writeScope: [...WRITE] });
      IO.requireScope(Act.Sign);
      IO.can(ActionComposing.literal({ action: 'Board:view' }));
      export const exports = (name: string) => IO.can(\`\${name}:export\`);
      export const pass = (action: string) => IO.can(action);
      ({ can: (_: string) => true }).can('Other:library');`,
    'src/web.ts': `import { RequireScope } from '@authzctx/runtime/nestjs';
      @RequireScope('Web:first', 'Web:second') export class Web {}`,
    'src/old.js': `const { AuthzIO } = require('@authzctx/runtime'); AuthzIO.can('Script:run');`,
    'src/app.test.ts': `import { AuthzIO } from '@authzctx/runtime'; AuthzIO.can('Test:only');`,
  };

  test('actions are checked against allocators, checks and the config', async () => {
    const wrong = ['Doc:raed', 'Dco:*', 'Other:library', 'Test:only'];
    const right = ['*', '*:read', 'Doc:write', 'Doc:sign', 'Board:view', 'Any:export'];
    const files = {
      ...project,
      'authz/p': allowing(...wrong, ...right, 'Legacy:use', 'Script:run', 'Web:second'),
    };
    const { code, out, err } = await policy('validate ./authz/p', files);
    expect(code).toBe(1);
    expect(out.split('\n')).toEqual([
      expect.stringMatching(/^authz\/p:2:1: .*"Doc:raed"\. Did you mean "Doc:read"\?$/),
      expect.stringMatching(/^authz\/p:3:1: .*"Dco:\*"\. Did you mean "Doc:\*"\?$/),
      expect.stringMatching(/^authz\/p:4:1: .*"Other:library"\.$/),
      expect.stringMatching(/^authz\/p:5:1: .*"Test:only"\.$/),
    ]);
    expect(err).toMatch(/computed at run time.*: src\/app.ts:6, src\/app.ts:7\.$/);
  });

  test("under a guard, a table's action is declared unless an allocator has the table", async () => {
    const actions = [
      'invoices:read',
      'Invoice:*',
      'Database:write',
      'docs:write',
      'Dco:read',
      'invoices:raed',
    ];
    const { out } = await policy('validate ./p', {
      ...project,
      'src/db.ts': `import { guard } from '@authzctx/runtime/guard'; import { ScopeAllocator } from '@authzctx/runtime';
        const scope = ScopeAllocator.allocate({ resource: 'Doc', readScope: ['Doc:read'], writeScope: ['Doc:write'], tables: ['docs'] });
        export const protect = (client: object) => guard(client, { scopes: [scope] });`,
      p: { version: 1, policies: { P: { statements: [{ effect: 'allow', actions }] } } },
    });
    expect(out.split('\n')).toEqual([
      expect.stringContaining('"docs:write". The guard gives that table to an allocator'),
      expect.stringContaining('"Dco:read". Did you mean "Doc:read"?'),
      expect.stringContaining('"invoices:raed"'),
    ]);
  });

  test('with no declared action it says that none was checked', async () => {
    const files = { 'package.json': {}, p: POLICIES };
    expect(await policy('validate ./p', files)).toMatchObject({
      code: 0,
      err: expect.stringContaining('Actions were not checked'),
    });
    await expect(policy('validate ./p --project ./', files)).rejects.toThrow('Cannot check');
  });
});

test.each([
  [
    'user:zoë Doc:read --resource 7',
    1,
    /denied Doc:read on "7": a deny beats[^]*p:5:\d+: NotSeven/,
  ],
  ['user:zoë Doc:read --resource 8', 0, /is allowed[^]*p:4:\d+: Reader allows[^]*other resources/],
  ['user:zoë Doc:read', 1, /on some resources only/],
  ['user:zoë Bill:write', 1, /no statement allows it/],
  ['user:zoe Doc:read', 1, /holds no policy\. Did you mean "user:zoë"/],
  ['user:new Doc:read --policy Reader', 0, /is allowed Doc:read/],
])('explain %s', async (question, code, text) => {
  expect(await policy(`explain ./p ${question}`, { p: POLICIES })).toMatchObject({
    code,
    out: expect.stringMatching(text),
  });
});

test.each([
  ['--resource 1', 1, 'on some resources only. Describe one'],
  ['--fields {"t":"n"} --attributes {"t":"n"}', 0, 'is allowed Doc:read'],
  ['--fields {"t":"s"} --attributes {"t":"n"}', 1, 'no statement allows it'],
  ['--fields {"t":"n"}', 1, 'no statement allows it'],
])('explain a condition with %s', async (flags, code, text) => {
  const statements = [
    { effect: 'allow', actions: ['Doc:read'], when: { t: { eq: { principal: 't' } } } },
    { effect: 'deny', actions: ['Doc:read'], fields: ['secret'] },
  ];
  const p = JSON.stringify({ version: 1, policies: { P: { statements } } });
  expect(await policy(`explain ./p u:1 Doc:read ${flags} --policy P`, { p })).toMatchObject({
    code,
    out: expect.stringContaining(text),
  });
});

test('diff says who gains what, and fails only when asked and when access widens', async () => {
  const files = { old: POLICIES, new: POLICIES.replace('"*:read"', '"*:read", "*:write"') };
  expect(await policy('diff ./old ./new', files)).toMatchObject({
    code: 0,
    out:
      'Policy Reader\n  + gains *:write\n\nuser:zoë\n  + gains *:write, except Doc:write on "7"; ' +
      'Doc:*:write on "7"\n\nAccess widens for 1 attached principal and the holders of 1 policy.',
  });
  expect((await policy('diff ./old ./new --fail-on-widen', files)).code).toBe(1);
  expect((await policy('diff ./new ./old --fail-on-widen', files)).code).toBe(0);
});

describe('suggest', () => {
  const uses =
    (...actions) =>
    () =>
      actions.forEach((action) => AuthzIO.requireScope(action));
  async function logOf(runs, mode = 'audit') {
    let log = '';
    const authz = createAuthz({
      store: new MemoryPolicyStore(JSON.parse(POLICIES)),
      mode,
      onDecision: (record) => (log += `${JSON.stringify(record)}\n`),
    });
    for (const [id, body, policies] of runs) {
      const run = authz.runAuthz(async () => {
        if (id) await AuthzIO.setPrincipal(id, { policies });
        await body();
      });
      await (mode === 'audit' ? run : run.catch(() => {}));
    }
    return log;
  }
  function grantsIn(text) {
    const { policies, attachments } = JSON.parse(text);
    const actionsOf = (name) => policies[name].statements.flatMap(({ actions }) => actions);
    return Object.fromEntries(
      Object.entries(attachments).map(([id, names]) => [id, names.flatMap(actionsOf)]),
    );
  }

  test('equal needs share a policy; true answers count, and passed names stay defined', async () => {
    const other = ActionComposing.literal({ action: 'C:read', principalId: 'user:zoë' });
    const log = await logOf([
      ['u:1', uses('B:write', 'A:read')],
      ['u:2', () => [AuthzIO.can('A:read'), AuthzIO.can('Z:write')], ['Reader']],
      ['u:2', uses('B:write')],
      ['u:3', () => AuthzIO.requestBoolPolicy(other)],
    ]);
    const { code, out, err } = await policy('suggest ./log', { log });
    const both = ['A:read', 'B:write'];
    expect(grantsIn(out)).toEqual({ 'u:1': both, 'u:2': both, 'user:zoë': ['C:read'] });
    expect(validatePolicyDocument(JSON.parse(out))).toEqual([]);
    expect(JSON.parse(out).policies.Reader).toEqual({ statements: [] });
    expect([code, err]).toEqual([
      0,
      expect.stringMatching(/empty: Reader[^]*2 new policies for 3/),
    ]);

    const based = await policy('suggest ./log --base ./p --out ./new', { log, p: POLICIES });
    expect(grantsIn(readFileSync(join(based.root, 'new'), 'utf8'))).toEqual({
      'u:1': both,
      'u:2': ['B:write'],
      'user:zoë': ['*:read', 'Doc:*'],
    });
  });

  test('it withholds what would relax an enforced check, and says so', async () => {
    const onOne = ActionComposing.literal({ action: 'Doc:read', resourceIds: [1] });
    const log =
      (await logOf([
        ['u:1', () => AuthzIO.can('A:write')],
        ['u:1', uses('A:write', 'A:read', 'B:*')],
        ['user:zoë', () => AuthzIO.can(onOne)],
        [null, uses('Public:read')],
      ])) + (await logOf([['u:2', uses('A:write')]], 'enforce'));
    const { code, out, err } = await policy('suggest ./log', { log });
    expect([code, grantsIn(out)]).toEqual([1, { 'u:1': ['A:read'] }]);
    expect(err).toMatch(/A:write is not granted to u:1: an enforced check also refused it/);
    expect(err).toMatch(
      /B:\* is not granted[^]*Doc:read is not granted[^]*no principal.*Public:read/,
    );
    expect(grantsIn((await policy('suggest ./log --accept-changes', { log })).out)).toEqual({
      'u:1': ['A:read', 'A:write'],
      'user:zoë': ['Doc:read'],
    });
  });

  test('a deny in the base is reported, not worked around', async () => {
    const files = { log: await logOf([['user:zoë', uses('Doc:read')]]), p: POLICIES };
    const { code, out, err } = await policy('suggest ./log --base ./p', files);
    expect([code, JSON.parse(out)]).toEqual([1, JSON.parse(POLICIES)]);
    expect(err).toMatch(/a deny in the base/);
  });

  test.each(ENCODINGS)('a long log in %o with a cut-off last line is used', async (how) => {
    const line = (await logOf([['user:zoë', uses('A:write')]])).replace('\n', '\r\n');
    const log = encodeText(line.repeat(1000) + line.slice(0, 50), how);
    const { code, out, err } = await policy('suggest ./log', { log });
    expect([code, grantsIn(out)]).toEqual([0, { 'user:zoë': ['A:write'] }]);
    expect(err).toMatch(/^log:1001: the last line is cut off.*\nFrom 1000 records/);
  });

  test('gaps inside a log are findings, and a file with no record is an error', async () => {
    const log = `{"prin\n{"dropped":3}\n{"level":30}\n${await logOf([['u:1', uses('A:read')]])}`;
    const { code, out, err } = await policy('suggest ./log', { log });
    expect([code, grantsIn(out)]).toEqual([1, { 'u:1': ['A:read'] }]);
    expect(err).toMatch(/log:1: .*cut off.\nlog:2: .*3 records.*\nlog:3: .*not a decision record/);
    const edited = await policy('suggest ./log', { log: `${log}{"mode":"audit",}\n` });
    expect(edited.err).toMatch(/log:5: skipped, as it is not JSON/);
    await expect(policy('suggest ./p', { p: POLICIES })).rejects.toThrow('no decision record');
    await expect(policy('suggest ./log --out ./log', { log })).rejects.toThrow('exists already');
  });
});
