import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runRepositoriesMigration } from '../../../packages/cli/src/migrate/repositories';
import { fixture, migrate, run } from '../test-support';
import { carryWiring } from './carry';

const RUNS = `import { AuthzIO, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
const allow = (action: string) => ({ statements: [{ effect: 'allow' as const, actions: [action] }] });
const policies = { admin: allow('*'), viewer: allow('*:read') };
export const authz = createAuthz({ store: new MemoryPolicyStore({ version: 1, policies }) });
export const as = <T>(who: string, work: () => T) =>
  authz.runAuthz(async () => {
    await AuthzIO.setPrincipal('user:' + who, { policies: [who] });
    return work();
  });
export const pause = (ms = 5) => new Promise((done) => setTimeout(done, ms));
`;

const BASE = {
  'package.json': '{ "name": "app", "type": "module" }',
  'src/runs.ts': RUNS,
  'src/data.ts': `import { AuthzIO, ScopeAllocator, WriteAuthzScope } from '@authzctx/runtime';
import { pause } from './runs';
export const scope = ScopeAllocator.allocate<string>({ resource: 'Task', readScope: ['Task:read'], writeScope: ['Task:write'] });
export async function save(task: string) {
  await pause();
  WriteAuthzScope.run(scope, 'any', () => console.log(task, 'by', AuthzIO.principal()?.id.slice(5)));
}
`,
};
const HEAD = `import { save } from './data';\nimport { as, authz, pause } from './runs';\n`;
const only = { frameworks: [], wirings: [carryWiring] };
const linesOf = ({ stdout }) => stdout.trim().split('\n').sort();

test("a viewer's write that waits in p-queue behind an administrator's is refused", async () => {
  const before = {
    ...BASE,
    'src/main.ts': `import PQueue from 'p-queue';
${HEAD}const queue = new PQueue({ concurrency: 1 });
function saveInTurn(task: string) {
  return queue.add(() => save(task));
}
const first = as('admin', async () => { await saveInTurn('first'); await pause(200); });
const second = as('viewer', () => saveInTurn('second')).catch((error) => console.log(error.code));
await Promise.all([first, second]);
`,
  };
  expect(linesOf(await run(fixture(before)))).toEqual(['first by admin', 'second by admin']);
  const migrated = migrate(before, only);
  expect(migrated.files['src/main.ts']).toContain('queue.add(AuthzIO.carry(() => save(task)))');
  expect(linesOf(await migrated.run())).toEqual(['denied', 'first by admin']);
});

test('work that outlives its request is done as its caller, and a refusal ends no process', async () => {
  const { files, left, run } = migrate(
    {
      ...BASE,
      'src/main.ts': `import { EventEmitter } from 'node:events';
${HEAD}const bus = new EventEmitter();
const tasks = { save };
bus.on('saved', async (task: string) => {
  await save(task);
});
bus.on('saved', tasks.save);
async function handle(visit: { note?: string }) {
  let task = 'at once';
  save(task);
  task = 'too late';
  if (visit.note) void save(visit.note);
  tasks.save(await Promise.resolve('awaited')).catch(() => {});
  try {
    save(JSON.parse('{'));
  } catch {
    console.log('thrown to the caller');
  }
  ['each'].forEach(async (one) => {
    await save(one.trim());
  });
  setTimeout(() => save('timer'), 5);
  bus.emit('saved', 'heard');
}
await as('admin', () => handle({ note: 'narrowed' }));
await as('viewer', () => handle({}));
`,
    },
    only,
  );
  expect(left).toEqual({});
  expect(files['src/main.ts']).toContain('  AuthzIO.carry(() => save(task))();\n');
  const result = await run();
  expect(result).toMatchObject({ code: 0, stderr: '' });
  expect(linesOf(result)).toEqual([
    ...['at once', 'awaited', 'each', 'heard', 'heard', 'narrowed'].map((one) => `${one} by admin`),
    ...['thrown to the caller', 'thrown to the caller', 'timer by admin'],
  ]);
});

test('work keeps a grant only if every caller has it', async () => {
  const grantsLogin = {
    frameworks: [],
    wire(_, context) {
      const main = context.project.sourceFiles.find(({ fileName }) => fileName.endsWith('main.ts'));
      const login = main.statements.find(({ name }) => name?.text === 'login');
      const { actions } = context.entryPoints.reachOf(login);
      context.change('login', login).grant(login, 'login', actions);
    },
  };
  const { left, exceptions, run } = migrate(
    {
      ...BASE,
      'src/main.ts': `import { AuthzIO } from '@authzctx/runtime';
${HEAD}class Activity {
  touch(): void {
    pause()
      .then(() => {
        save('last seen').catch(() => {});
      })
      .catch(() => {});
  }
}
function audit() {
  void save('audit');
}
async function login() {
  new Activity().touch();
  AuthzIO.carry(() => save('carried before'))();
  audit();
}
await authz.runAuthz(login);
await as('viewer', async () => {
  audit();
  await AuthzIO.withGrant('logout', ['Task:*'], () => {
    void save('logout');
  });
});
`,
    },
    { frameworks: [], wirings: [grantsLogin, carryWiring] },
  );
  expect(left).toEqual({ save: 'grant-not-carried' });
  expect(exceptions).toContain('logout: Task:write');
  expect(linesOf(await run())).toEqual([
    'carried before by undefined',
    'last seen by undefined',
    'logout by viewer',
  ]);
});

test('what carry would change is left, with its reason', () => {
  const { result } = migrate(
    {
      ...BASE,
      'src/main.ts': `import { EventEmitter } from 'node:events';
import DataLoader from 'dataloader';
import PQueue from 'p-queue';
import { AuthzIO, WriteAuthzScope } from '@authzctx/runtime';
import { scope } from './data';
${HEAD}const bus = new EventEmitter();
const checks: (() => boolean)[] = [];
export const loader = new DataLoader((ids: readonly string[]) => Promise.all(ids.map(save)));
export async function watch() {
  const listener = () => save('heard');
  bus.on('saved', listener);
  checks.push(() => { AuthzIO.requireScope('Task:read'); return true; });
  save(await Promise.resolve('a')).then(() => save('b'));
  return () => bus.off('saved', listener);
}
function plugin() {
  bus.on('saved', () => save('heard'));
}
export const plugins = [plugin];
const queue = new PQueue();
const inTurn = () => queue.add(async () => WriteAuthzScope.run(scope, 'any', () => 1));
export const total = async () => (await inTurn()).value;
`,
    },
    only,
  );
  expect(result.changes).toEqual([]);
  expect(result.left.toSorted((a, b) => a.line - b.line).map(({ reason }) => reason)).toEqual([
    'shared-loader',
    'removed-by-identity',
    'synchronous-result',
    'awaits-inside',
    'unknown-caller',
    'returns-wrapper',
  ]);
});

test("a NestJS listener's body gets a run of its own", () => {
  const { files } = migrate(
    {
      ...BASE,
      'src/main.ts': `import { EventEmitter } from 'node:events';
${HEAD}const OnEvent = (name: string) => (target: unknown, key: string) => {};
export const announce = (events: EventEmitter) => events.emit('saved', 'a');
export class Listener {
  @OnEvent('saved')
  async onSaved(task: string) {
    await save(task);
  }
}
`,
    },
    only,
  );
  expect(files['src/main.ts']).toContain(`  onSaved(task: string) {
    return AuthzIO.carry(async () => {
      await save(task);
    })();
  }
`);
});

test('migrate repositories carries the calls that it has made need a run', async () => {
  const dir = fixture({
    'package.json': BASE['package.json'],
    'src/runs.ts': RUNS,
    'src/main.ts': `import { as, pause } from './runs';
class TaskRepository {
  async findAll(): Promise<string[]> {
    return ['a', 'b'];
  }
}
async function report() {
  await pause();
  console.log((await new TaskRepository().findAll()).join());
}
await as('viewer', () => {
  report();
});
`,
  });
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  expect(await runRepositoriesMigration(dir, {})).toBe(0);
  const printed = log.mock.calls.join('\n');
  log.mockRestore();
  const lines = readFileSync(join(dir, 'src/main.ts'), 'utf8').split('\n');
  const line = lines.indexOf('  AuthzIO.carry(() => report())();') + 1;
  expect(printed).toMatch(new RegExp(`AuthzIO.carry:\\n.*main.ts:${line}:\\d+  report`));
  expect(await run(dir)).toEqual({ code: 0, stdout: 'a,b\n', stderr: '' });
});
