import { beforeAll, expect, test } from 'vitest';
import { describeNeeds, infer, PRELUDE } from './test-support';

/** Name, the handler's body, what it needs, and the declarations that it uses. */
const CASES: [string, string, string, string?][] = [
  ['carried work, which is never required', 'await AuthzIO.carry(writeA)();', 'A:write?'],
  [
    'carried work in a queue',
    'const queue: unknown[] = []; queue.push(AuthzIO.carry(readA));',
    'A:read?',
  ],
  [
    'a grant',
    "await AuthzIO.withGrant('why', ['A:read'], async () => { await readA(); await readB(); });",
    'B:read',
  ],
  [
    'a function, or an object that holds one',
    'await pick({ load: readA });',
    'A:read',
    `type Load = () => unknown;
     const pick = (o: { load: Load | { now: Load } }) => (typeof o.load === 'function' ? o.load : o.load.now)();`,
  ],
  [
    'an optional argument that is left out',
    'await new Mapper().work();',
    'A:read',
    'class Mapper { work: () => unknown; constructor(o?: { work: () => unknown }) { this.work = o?.work ?? readA; } }',
  ],
  [
    "a built-in's name on any, where the project has only data and harmless functions of that name",
    'req.body.rows.some(Boolean); req.body.rows.flat();',
    '',
    'export const filter = { some: { id: 1 }, flat: () => 1 };',
  ],
  [
    'but not where one of them needs a scope',
    'req.body.rows.fill();',
    'incomplete',
    'export const pond = { fill: readA };',
  ],
  [
    'what middleware has put on an untyped request',
    'await (req as any).loadOwner();',
    'B:read?',
    'export const attach = (request: any) => { request.loadOwner = () => readB(); };',
  ],
  [
    'a method that is assigned to a service, for that service alone',
    'await services.a.inside((one) => one.go());',
    'A:read',
    `class First { go() { return readA(); } } class Second { go() { return readB(); } }
     type With<S> = S & { inside(work: (service: S) => unknown): unknown };
     function add<S>(create: () => S) { const service = create() as With<S>; service.inside = (work) => work(create()); return service; }
     const services = { a: add(() => new First()), b: add(() => new Second()) };`,
  ],
  [
    "a library's object behind the project's interface",
    'settings.logOf().note();',
    '',
    `import { logOf } from 'logs'; interface Log { note(): void } interface Settings { logOf(): Log }
     export const defaults: Settings = { logOf }; declare const settings: Settings;`,
  ],
  [
    'but not what a container hands back',
    'sink.pour();',
    'incomplete',
    "import { resolve } from 'logs'; interface Sink { pour(): void } const sink = resolve<Sink>();",
  ],
  [
    'an optional part that nothing supplies',
    'flags.meter?.tally();',
    '',
    'interface Flags { meter?: { tally(): void } } declare const flags: Flags;',
  ],
  [
    "a constructor's default, on an instance that is known by its type",
    'await mailer.deliver();',
    'A:read?',
    `class Mailer { constructor(private via: () => unknown = readA) {} deliver() { return this.via(); } }
     export const made = new Mailer(); declare const mailer: Mailer;`,
  ],
  [
    'but not where a container may construct it',
    'await texter.deliver();',
    'incomplete',
    `class Texter { constructor(private via: () => unknown = readA) {} deliver() { return this.via(); } }
     export const made = new Texter(), providers = [Texter]; declare const texter: Texter;`,
  ],
  [
    "a class that forwards an emitter's on",
    "inner.emit('saved');",
    'B:read?',
    `import { EventEmitter } from 'node:events'; const inner = new EventEmitter();
     class Store { on(name: string, listener: () => void) { inner.on(name, listener); } }
     (new Store() as unknown as Pick<EventEmitter, 'on'>).on('saved', readB);`,
  ],
  [
    "a listener that rejects another's promise",
    "stream.emit('failed');",
    '',
    `import { EventEmitter } from 'node:events'; const stream = new EventEmitter();
     export const done = new Promise((_, reject) => stream.on('failed', () => reject()));`,
  ],
  [
    "a built-in that is newer than the project's lib",
    'const { resolve } = Promise.withResolvers(); resolve();',
    '',
  ],
];

const LOGS = {
  'node_modules/logs/package.json': '{ "name": "logs", "types": "index.d.ts" }',
  'node_modules/logs/index.d.ts':
    'export function logOf(): { note(): void }; export function resolve<T>(): T;',
};
let routes;

beforeAll(() => {
  const files = CASES.map(([, body, , declarations = ''], index) => [
    `src/case-${index}.ts`,
    `${PRELUDE} import express from 'express'; const app = express(); ${declarations}
     app.get('/${index}', async (req: any) => { ${body} });`,
  ]);
  ({ routes } = infer({ ...Object.fromEntries(files), ...LOGS }));
});

test.each(CASES.map(([name, , expected], index) => [name, index, expected]))(
  '%s',
  (_, index, expected) => {
    expect(describeNeeds(routes.find(({ name }) => name === `GET /${index}`).needs)).toBe(expected);
  },
);
