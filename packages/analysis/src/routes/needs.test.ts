import { beforeAll, describe, expect, test } from 'vitest';
import { describeNeeds, infer, PRELUDE } from './test-support';

/** Name, the handler's body, what it needs, and the declarations that it uses. */
const CASES: Record<string, [string, string, string, string?][]> = {
  'the runtime': [
    ['a read and a write', 'await readA(); await writeA();', 'A:read A:write'],
    ['requireScope', "AuthzIO.requireScope('X:run');", 'X:run!'],
    [
      'a destructured requireScope',
      "const { requireScope } = AuthzIO; requireScope('X:run');",
      'X:run!',
    ],
    ['an aggregate', 'Read.aggregate(aScope, 1).filteredValue();', 'A:read!'],
    [
      'a filtered aggregate',
      'Read.aggregate(aScope, 1, { filter: AuthzIO.rowFilter(aScope) });',
      'A:read',
    ],
    [
      'a write of any row, and its effect',
      "await Write.run(aScope, 'any', () => readB());",
      'A:write! B:read',
    ],
    ['a bypass', "await authz.runAuthzWithoutRequest('login', readA); await readB();", 'B:read'],
    ['a run opened by hand', 'await authz.runAuthz(() => readA());', 'A:read'],
    [
      'a field check',
      "AuthzIO.requireFields(aScope, ['id']); await readA();",
      'A:read checksFields',
    ],
    [
      'every action of an allocator',
      'Read.many(two, []);',
      'P:read Q:read',
      "const both = ['P:read', 'Q:read']; const two = ScopeAllocator.allocate<Row>({ resource: 'P', readScope: [...both], writeScope: both });",
    ],
    [
      'an allocator from a factory',
      'Read.many(d, []);',
      'D:read',
      "const make = (name: string) => ScopeAllocator.allocate<Row>({ resource: name, readScope: [`${name}:read`], writeScope: [name + ':write'] }); const d = make('D'), e = make('E');",
    ],
    [
      'actions in an enum, through a helper',
      'need(Do.Run);',
      'X:run!',
      "enum Do { Run = 'X:run', Stop = 'X:stop' } function need(action: Do) { AuthzIO.requireScope(action); } function other() { need(Do.Stop); }",
    ],
    [
      'a look-alike',
      "mine.requireScope('X:run');",
      '',
      'const mine = { requireScope(name: string) {} };',
    ],
  ],
  'calls that are not written': [
    [
      'a setter',
      'box.row = 1;',
      'A:write?',
      'const box = { set row(id: number) { void writeA(); } };',
    ],
    [
      'a setter that is only read',
      'res.json(box.row + 1);',
      '',
      'const box = { set row(id: number) { void writeA(); } };',
    ],
    [
      'a destructured getter',
      'const { rows } = new Lazy();',
      'A:read?',
      'class Lazy { get rows() { return readA(); } }',
    ],
    [
      'a getter in brackets',
      "await new Lazy()['rows'];",
      'A:read?',
      'class Lazy { get rows() { return readA(); } }',
    ],
    [
      'an iterator',
      'for await (const page of new Pages()) res.write(page);',
      'A:read?',
      'class Pages { async *[Symbol.asyncIterator]() { yield readA(); } }',
    ],
    [
      'a batch function',
      'await loader.load(1);',
      'A:read?',
      "import Loader from 'dataloader'; const loader = new Loader(() => readA());",
    ],
    [
      "a function among a library object's options",
      'await cache.fetch(1);',
      'A:read?',
      "import { LRUCache } from 'lru-cache'; const cache = new LRUCache({ fetchMethod: readA });",
    ],
    [
      'a loader made elsewhere',
      'await (res.locals.loader as Loader).load(1);',
      'incomplete',
      "import type Loader from 'dataloader';",
    ],
  ],
  'calls that a success can skip': [
    [
      'allSettled',
      'await Promise.allSettled([load()]); await readB();',
      'A:read? B:read',
      'async function load() { if (flag) throw new Error(); await readA(); }',
    ],
    ["then's second handler", "await fetch('/').then(readA, () => []);", 'A:read?'],
    ["then's second handler that fails", "await fetch('/').then(readA, next);", 'A:read'],
    [
      'a generator left early',
      'for await (const page of pages()) break;',
      'A:read? B:read?',
      'async function* pages() { yield readA(); yield readB(); }',
    ],
    [
      'a memoized function',
      'await load();',
      'A:read?',
      "import memoize from 'p-memoize'; const load = memoize(readA);",
    ],
    [
      'a cached method',
      'await new Rows().load();',
      'A:read?',
      "import { Cacheable } from 'caching'; class Rows { @Cacheable() load() { return readA(); } }",
    ],
    [
      'an assigned 4xx is no success',
      'if (flag) { res.statusCode = 404; return res.end(); } await readA();',
      'A:read',
    ],
  ],
  branches: [
    ['if', 'await readA(); if (flag) await writeA();', 'A:read A:write?'],
    [
      'both arms',
      'if (flag) { await readA(); await readB(); } else await readA();',
      'A:read B:read?',
    ],
    ['an early return', 'if (flag) return; await readA();', 'A:read?'],
    ['an early throw', 'if (flag) throw new Error(); await readA();', 'A:read'],
    ['an early 4xx', 'if (flag) return void res.status(400).end(); await readA();', 'A:read'],
    [
      'an early 4xx with no types',
      'if (flag) return (res as any).status(400).run(); await readA();',
      'A:read',
    ],
    ['an early 2xx', 'if (flag) return void res.status(204).end(); await readA();', 'A:read?'],
    ['an early next(error)', 'if (flag) return next(new Error()); await readA();', 'A:read'],
    ['an early next()', 'if (flag) return next(); await readA();', 'A:read?'],
    [
      '&&, ?? and ?:',
      'flag && readA(); req.ip ?? readB(); flag ? writeA() : 0;',
      'A:read? A:write? B:read?',
    ],
    ['a loop', 'for (const row of await readA()) await writeA();', 'A:read A:write?'],
    [
      'a full switch',
      "switch (req.ip) { case 'a': await readB(); case 'b': await readA(); break; default: await readA(); }",
      'A:read B:read?',
    ],
    ['a switch with no default', "switch (req.ip) { case 'a': await readA(); }", 'A:read?'],
    [
      'a catch that fails',
      'try { await readA(); } catch (error) { next(error); } finally { await readB(); }',
      'A:read B:read',
    ],
    [
      'a catch that recovers',
      'try { JSON.parse(req.body); await readA(); } catch { res.json([]); }',
      'A:read?',
    ],
    ['then and catch(next)', 'readA().then(() => readB()).catch(next);', 'A:read B:read'],
    [
      'a catch handler that recovers',
      'await readA().then(readB).catch(() => writeA());',
      'A:read? A:write? B:read?',
    ],
    [
      'a callback for each item',
      'await Promise.all((await readA()).map(() => readB()));',
      'A:read B:read?',
    ],
    [
      'a callback in an options variable',
      'const options = { onFinish() { readA(); } }; start(options);',
      'A:read?',
      "import { start } from 'not-installed';",
    ],
    ['a function that is never called', 'const unused = () => writeA(); await readA();', 'A:read'],
    [
      'an optional call',
      'hooks.after?.();',
      'A:read?',
      'const hooks: { after?(): unknown } = flag ? { after: readA } : {};',
    ],
  ],
  questions: [
    ['a guard', "if (!AuthzIO.can('X:run')) throw new Error();", 'can:X:run!'],
    [
      'a guard through a constant and a helper',
      "const may = holds('X:run'); if (!may) { res.sendStatus(403); return; }",
      'can:X:run!',
      'const holds = (action: string) => AuthzIO.can(action);',
    ],
    [
      'either of two',
      "if (!AuthzIO.can('X:run') && !AuthzIO.can('Y:run')) throw new Error();",
      'can:X:run can:Y:run',
    ],
    [
      'a product',
      'if (!(await AuthzIO.requestBoolPolicy(ActionComposing.and(x, y)))) throw new Error();',
      'can:X:run! can:Y:run',
      "const x = ActionComposing.literal({ action: 'X:run' }), y = ActionComposing.literal({ action: 'Y:run', resourceIds: [1] });",
    ],
    ['one that only shapes the answer', "res.json({ may: AuthzIO.can('X:run') });", 'can:X:run'],
    [
      'one about another principal',
      "await AuthzIO.requestBoolPolicy(ActionComposing.literal({ action: 'X:run', principalId: 'a:b' }));",
      '',
    ],
  ],
  dispatch: [
    [
      'an interface, by what is passed',
      'await new Service(new First()).run();',
      'A:read',
      'interface Port { get(): unknown } class First implements Port { get() { return readA(); } } class Second implements Port { get() { return readB(); } } class Service { constructor(private port: Port) {} run() { return this.port.get(); } }',
    ],
    [
      'an interface, by its implementers',
      'await (req as any as { port: Port }).port.get();',
      'A:read? B:read?',
      'interface Port { get(): unknown } class First implements Port { get() { return readA(); } } const second: Port = { get: () => readB() };',
    ],
    [
      'an interface that nothing names',
      'await port.fetchShape();',
      'A:read',
      'interface Port { fetchShape(): Promise<Row[]> } declare const port: Port; class Duck { fetchShape() { return readA(); } } class Goose { fetchShape(): number { readB(); return 1; } }',
    ],
    [
      'type arguments',
      'await useCase.execute(1);',
      'A:read',
      'interface UseCase<In> { execute: (input: In) => unknown } declare const useCase: UseCase<number>; class One implements UseCase<number> { execute = (input: number) => readA(); } class Two implements UseCase<string> { execute = (input: string) => readB(); }',
    ],
    [
      'an allocator passed to a base',
      'await new As().all(); await bs.all();',
      'A:read B:read',
      'abstract class Base { constructor(private scope: ScopeAllocator<Row>) {} all() { return Read.many(this.scope, []); } } class As extends Base { constructor() { super(aScope); } } class Bs extends Base { constructor() { super(bScope); } } class Cs extends Base { constructor() { super(cScope); } } declare const bs: Bs;',
    ],
    [
      'an allocator in an abstract property',
      'await bs.all();',
      'B:read',
      'abstract class Base { protected abstract scope: ScopeAllocator<Row>; all() { return Read.many(this.scope, []); } } class As extends Base { scope = aScope; } class Bs extends Base { get scope() { return bScope; } } declare const bs: Bs;',
    ],
    [
      'a template method and super',
      'new Child().run();',
      'A:read B:read',
      'class Parent { run() { this.step(); } step() { readA(); } } class Child extends Parent { step() { super.step(); readB(); } } class Other extends Parent { step() { writeA(); } }',
    ],
    [
      'one helper with two callbacks',
      'await within(readA); if (flag) await within(() => readB());',
      'A:read B:read?',
      'const within = <T>(work: () => T) => inner(work); const inner = <T>(work: () => T) => work(); const unused = () => within(writeA);',
    ],
    [
      'a table of handlers',
      'table[req.ip!]!();',
      'A:read? B:read?',
      'const table: Record<string, () => unknown> = { a: readA, b: readB };',
    ],
    [
      'a list of hooks',
      'hooks.forEach((hook) => hook());',
      'A:read? B:read?',
      'const hooks = [readA, readB];',
    ],
    [
      'a variable that is assigned later',
      'await work();',
      'A:read? B:read?',
      'let work = readA; export function swap() { work = readB; }',
    ],
    [
      'bind, call and apply',
      'thing.a.bind(thing)(); readB.call(null); writeA.apply(null, []);',
      'A:read A:write B:read',
      'class Thing { constructor() { this.a = this.a.bind(this); } a() { return readA(); } } const thing = new Thing();',
    ],
    [
      'a getter and a constructor',
      'new Lazy().rows;',
      'A:read B:read',
      'class Lazy { first = readB(); get rows() { return readA(); } }',
    ],
    [
      'a factory of objects',
      'await make({ load: readA }).run();',
      'A:read',
      'const make = ({ load }: { load(): unknown }) => ({ run: () => load() }); make({ load: readB });',
    ],
    [
      'a container',
      'await container.get(Service).run();',
      'A:read',
      'class Service { run() { return readA(); } } class Box { get<T>(token: new () => T): T { return new Map().get(token); } } const container = new Box();',
    ],
    [
      "the project's own decorator",
      'new Job().run();',
      'A:read X:run?',
      "const Needs = (action: string) => (_: any, __: any, d: any) => { const inner = d.value; d.value = function () { AuthzIO.requireScope(action); return inner.call(this); }; }; class Job { @Needs('X:run') run() { readA(); } }",
    ],
    [
      'an emitter',
      "bus.emit('made');",
      'A:write?',
      "import { EventEmitter } from 'node:events'; const bus = new EventEmitter(); bus.on('made', writeA); bus.on('gone', readB);",
    ],
  ],
  recursion: [
    [
      'direct',
      'await walk(3);',
      'A:read B:read?',
      'async function walk(n: number): Promise<unknown> { if (n === 0) return readA(); await readB(); return walk(n - 1); }',
    ],
    [
      'mutual, entered at each end',
      'await odd(3);',
      'A:read? B:read',
      "async function even(n: number) { await readA(); if (n) await odd(n - 1); } async function odd(n: number) { await readB(); if (n) await even(n - 1); } app.get('/before-odd', () => even(2));",
    ],
    [
      'with another callback',
      'again(readA);',
      'A:read B:read?',
      'function again(work: () => unknown) { work(); if (flag) again(readB); }',
    ],
    [
      'that builds closures without end',
      'grow(readA);',
      'A:read?',
      'function grow(work: () => unknown) { if (flag) grow(() => work()); else work(); }',
    ],
  ],
  'what cannot be followed': [
    ['any', 'await readA(); (req as any).plugin.launch();', 'A:read incomplete'],
    [
      'a computed member',
      '(service as any)[req.ip!]();',
      'incomplete',
      'class Service { run() {} } const service = new Service();',
    ],
    [
      'an interface with no implementer',
      'plugin.launch();',
      'incomplete',
      'interface Plugin { launch(): void } declare const plugin: Plugin;',
    ],
    [
      'a function from a map',
      "jobs.get('a')!();",
      'incomplete',
      'const jobs = new Map<string, () => void>();',
    ],
    [
      'a list that is filled later',
      'for (const hook of hooks) hook();',
      'incomplete',
      'const hooks: (() => unknown)[] = []; export const add = () => hooks.push(readA);',
    ],
    [
      'a table that is filled later',
      'table[req.ip!]!();',
      'incomplete',
      "const table: Record<string, () => unknown> = { a: readA }; table['b' + flag] = readB;",
    ],
    ['a declared function', 'native();', 'incomplete', 'declare function native(): void;'],
    ['an import that does not resolve', 'lost();', 'incomplete', "import { lost } from './lost';"],
    ['a computed action', 'AuthzIO.requireScope(`${req.ip}:read`);', 'incomplete'],
    [
      'an unknown allocator',
      'Read.many(scopes.get(1)!, []);',
      'incomplete',
      'const scopes = new Map<number, ScopeAllocator<Row>>();',
    ],
    [
      'a computed event',
      'bus.emit(req.ip!);',
      'incomplete',
      "import { EventEmitter } from 'node:events'; const bus = new EventEmitter(); bus.on('x', readB);",
    ],
    ['but not a string method on any', 'req.body.name.trim().toLowerCase();', ''],
    [
      'nor an injected library object',
      'new model(); model();',
      '',
      "import type { Model } from 'odm'; declare const model: Model;",
    ],
    [
      'nor a package with no types',
      'pad(1); pad.left(2).done();',
      '',
      "import pad from 'not-installed';",
    ],
  ],
};

const PACKAGES = {
  'node_modules/dataloader/package.json': '{ "name": "dataloader", "types": "index.d.ts" }',
  'node_modules/dataloader/index.d.ts':
    'export default class Loader { constructor(batch: () => unknown); load(id: number): unknown }',
  'node_modules/odm/package.json': '{ "name": "odm", "types": "index.d.ts" }',
  'node_modules/odm/index.d.ts':
    'export interface Model { new (): object; (): object; find(): void }',
};
const all = Object.values(CASES).flat();
let routes;

beforeAll(() => {
  const files = all.map(([, body, , declarations = ''], index) => [
    `src/case-${index}.ts`,
    `${PRELUDE} import express from 'express'; const app = express(); ${declarations}
     app.get('/case/${index}', async (req, res, next) => { ${body} });`,
  ]);
  routes = new Map(
    infer({ ...Object.fromEntries(files), ...PACKAGES }).routes.map((route) => [route.name, route]),
  );
});

const routeOf = (name) => routes.get(`GET /case/${all.findIndex(([one]) => one === name)}`);

describe.each(Object.entries(CASES))('%s', (_, cases) => {
  test.each(cases)('%s', (name, __, expected) => {
    expect(describeNeeds(routeOf(name).needs)).toBe(expected);
  });
});

test('a question protects a route only if every successful request passes one', () => {
  expect(routeOf('either of two').isProtected).toBe(true);
  expect(routeOf('one that only shapes the answer').isProtected).toBe(false);
});

test('each end of a cycle sees all of it', () => {
  expect(describeNeeds(routes.get('GET /before-odd').needs)).toBe('A:read B:read?');
});
