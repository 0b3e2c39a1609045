import { createAnalysis, findConfig } from '@authzctx/analysis';
import { expect, test } from 'vitest';
import { loadProject } from '../packages/cli/src/project';
import { runRules } from './all';
import { noBorrowedRun } from './no-borrowed-run';
import { expectMarkedIn, installedProject } from './test-support/installed';

const DATA = `import { ReadAuthzScopeRepoFilter, ScopeAllocator, WriteAuthzScope } from '@authzctx/runtime';
import { createAuthz } from '@authzctx/runtime';
export declare const authz: ReturnType<typeof createAuthz>;
export const scope = ScopeAllocator.allocate<string>({ resource: 'Task', readScope: ['Task:read'], writeScope: ['Task:write'] });
export const list = async () => ReadAuthzScopeRepoFilter.many(scope, ['a']).filteredValue();
export const save = async (task = '') => WriteAuthzScope.run(scope, 'any', () => task).value;
export const mail = async () => {};
`;
const HEAD = `import { AuthzIO, WriteAuthzScope } from '@authzctx/runtime';
import { authz, list, mail, save, scope } from './data';
`;

const files = {
  'src/data.ts': DATA,
  'src/unawaited.ts': `${HEAD}
export async function left(ids: string[], flag: boolean) {
  save(); //! unawaited
  void list(); //! unawaited
  save().catch(console.error); //! unawaited
  mail().then(() => save()); //! unawaited
  flag && save(); //! unawaited
  void Promise.all([save(), list()]); //! unawaited
  ids.forEach(async (id) => { await save(id); }); //! unawaited
  setTimeout(save, 10); //! unawaited
  process.nextTick(() => list()); //! unawaited
  void AuthzIO.withGrant('seen', ['Task:write'], save); //! unawaited
  void AuthzIO.can('Task:read').then(console.log); //! unawaited
  await WriteAuthzScope.run(scope, 'any', async () => { void list(); }); //! unawaited
}
export async function kept(ids: string[], keep: (work: Promise<unknown>) => void) {
  await save();
  const later = save();
  later.catch(console.error);
  keep(save());
  void mail();
  void AuthzIO.carry(save)();
  void AuthzIO.carry(() => AuthzIO.can('Task:read'))();
  setTimeout(AuthzIO.carry(save), 10);
  void authz.runAuthz(save);
  await Promise.all(ids.map(async (id) => save(id)));
  await new Promise((resolve) => setTimeout(() => resolve(save()), 10));
  return save();
}
export function answers(req: unknown, res: { json(body: unknown): void }, next: () => void) {
  list().then((tasks) => res.json(tasks)).catch(next);
}
export function answered(req: unknown, res: { json(body: unknown): void }, next: () => void) {
  res.json({});
  save().catch(next); //! unawaited
}
async function boot() {
  void save();
  setTimeout(save, 10);
  await authz.runAuthzWithoutRequest('start', async () => { void save(); }); //! unawaited
}
boot();
process.on('SIGTERM', () => { save().catch(console.error); });
`,
  'src/queues.ts': `${HEAD}import Bottleneck from 'bottleneck';
import fastq from 'fastq';
import pLimit from 'p-limit';
import PQueue from 'p-queue';
const queue = new PQueue();
const limit = pLimit(1);
const throttle = new Bottleneck();
const byTenant = new Map<string, PQueue>();
const pending: (() => Promise<unknown>)[] = [];
export const workers = fastq.promise(save, 1); //! worker
class Line {
  private readonly jobs: { job: () => Promise<unknown> }[] = [];
  enqueue(job: () => Promise<unknown>) { this.jobs.push({ job }); } //! queued
}
const line = new Line();
export async function handOver(tenant: string) {
  await queue.add(save); //! queued
  queue.add(() => save()); //! queued
  await queue.addAll([list, mail]); //! queued
  await byTenant.get(tenant)?.add(() => save()); //! queued
  await queue.add(() => AuthzIO.carry(save)()); //! queued
  pending.push(() => save()); //! queued
  line.enqueue(() => save());
  await limit(() => save()); //! queued
  await throttle.schedule({ priority: 1 }, save); //! queued
}
export async function fine() {
  const own = new PQueue();
  await own.add(() => save());
  await pLimit(1)(save);
  await queue.add(mail);
  await queue.add(AuthzIO.carry(() => save()));
  const job = AuthzIO.carry(save);
  await queue.add(() => job());
  await fastq.promise(save, 1).push('a');
}
pending.push(() => save());
`,
  'src/emitters.ts': `${HEAD}import { EventEmitter } from 'node:events';
import DataLoader from 'dataloader';
const Injectable = () => (target: unknown) => {};
const OnEvent = (name: string) => (target: unknown, key: string) => {};
class Bus extends EventEmitter {}
const bus = new Bus();
const batch = async (ids: readonly string[]) => list();
bus.on('saved', async () => { await save(); }); //! listener
bus.on('saved', mail);
bus.on('never', async () => { await save(); });
export const announce = () => bus.emit('saved');
export function watch() {
  bus.once('saved', () => list()); //! subscribed
  bus.on('saved', AuthzIO.carry(list));
  new Bus().on('saved', () => list());
}
export const everyone = new DataLoader(batch); //! loader
export const contextFor = () => ({ tasks: new DataLoader(batch) });
let cached: DataLoader<string, string> | undefined;
export const lazily = () => (cached ??= new DataLoader(batch)); //! loader
@Injectable()
export class Service {
  readonly tasks = new DataLoader(batch); //! loader
  constructor(private readonly events: EventEmitter) {}
  follow() { this.events.on('saved', () => list()); } //! subscribed
  @OnEvent('saved')
  async onSaved() { await save(); } //! listener
}
class Visit { readonly tasks = new DataLoader(batch); }
export const visitFor = () => new Visit();
`,
  'src/suggested.ts': `import { save } from './data';
export function touch(id: string) {
  save(id).catch(() => {}); //! unawaited
}
`,
  'src/tasks.test.ts': `${HEAD}export function untidy() { void save(); }`,
};
const dir = installedProject(files);

test('reports unawaited and borrowed work, and nothing else', async () => {
  const messages = await expectMarkedIn(dir, files, ['no-borrowed-run']);
  expect(messages).toContainEqual(expect.stringMatching(/loader .* for each request\.$/));
  expect(messages).toContainEqual(expect.stringContaining("Await it: the write's decision"));
});

test('suggests carry with its import, and nothing for a loader', () => {
  const { config } = findConfig(dir);
  const { ts, program } = loadProject(dir, config);
  const analysis = createAnalysis(ts, program, config);
  const findingsIn = (name) =>
    runRules(analysis, config, program.getSourceFile(`${dir}/${name}`), [noBorrowedRun]);
  const [{ edits }] = findingsIn('src/suggested.ts')[0].suggestions;
  const text = edits.reduceRight(
    (code, edit) => code.slice(0, edit.start) + edit.text + code.slice(edit.end),
    files['src/suggested.ts'],
  );
  expect(text).toMatch(/^import \{ AuthzIO \} from '@authzctx\/runtime';\nimport \{ save/);
  expect(text).toContain('  AuthzIO.carry(() => save(id))().catch(() => {});');
  const loaders = findingsIn('src/emitters.ts').filter(({ messageId }) => messageId === 'loader');
  expect(loaders.map(({ suggestions }) => suggestions)).toEqual([[], [], []]);
});
