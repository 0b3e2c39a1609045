import { describe, expect, it } from 'vitest';
import { noUnwrappedUse as rule } from './no-unwrapped-use';
import { LINTERS } from './test-support/lint';
import {
  expectReports,
  expectReportsOfOldestCompiler,
  inFunction,
  suggestedTexts,
  withBomAndCrlf,
} from './wrappers/test-support';

const REPORTED = [
  'if («condition|await repo.find()») return;',
  'const found = await repo.find(); if (!«condition|found») throw new Error();',
  'while («condition|read») break;',
  'for (; «condition|write»; ) break;',
  'const n = «condition|read» ? 1 : 2;',
  'const n = «condition|read» ?? user;',
  'if (flag && «condition|read» && ids.length) return;',
  'if (flag || «condition|read») return;',
  'Boolean(«condition|read»);',
  'let found = await repo.find(); «condition|found» ??= await repo.find();',
  'if («condition|await maybeRepo?.find()») return;',
  'if («condition|maybe») return;',
  'function f<T extends Read<User>>(one: T) { return !«condition|one»; }',
  'function assert(ok: unknown): asserts ok {} assert(«loose|read»);',
  'ids.filter((id) => «predicate|repo.exists(id)»);',
  'ids.some(«predicate|repo.exists»);',
  '[read].filter(«predicate|Boolean»);',
  'if («compared|read» === undefined) return;',
  'if («compared|read» != null) return;',
  'if (typeof «compared|read» === "string") return;',
  'if («compared|read» instanceof Date) return;',
  'const s = `${«text|read»}`;',
  'const s = "a" + «text|write»;',
  'let s = ""; s += «text|read»;',
  'String(«loose|read»);',
  '«text|read».toString();',
  'const all = [read]; «text|all».join();',
  'const pending: Promise<unknown>[] = [«loose|repo.save()»];',
  'const copy = { ...«enumerated|read» };',
  'const { ...rest } = «enumerated|read»;',
  'for (const key in «enumerated|read») break;',
  'if ("id" in «enumerated|read») return;',
  'Object.assign({}, «enumerated|read»);',
  'Object.keys(«loose|read»);',
  'res.json(«output|await repo.all()»);',
  'res.json({ data: [«output|read»], «output|write» });',
  'const body = { read }; res.json(«output|body»);',
  'res.json(«output|await Promise.all(ids.map((id) => repo.find(id)))»);',
  'res.json(«output|ids.map((id) => ({ id, exists: repo.exists(id) }))»);',
  'res.json({ ...«enumerated|read» });',
  'res.json(flag ? «output|read» : null);',
  'JSON.stringify(«output|write»);',
  'res.send(«loose|read»);',
  'res.send({ a: { b: «loose|read» } });',
  'raw.emit("x", «loose|read», { «loose|write» });',
  'raw.body = «loose|await repo.all()»;',
  'function log(...parts: unknown[]) {} log(1, «loose|read»); log(...«loose|[read].slice()»);',
  'function f(fields: Record<string, unknown>) {} f({ «loose|read» });',
  'const a: object = «loose|read», b: {} = «loose|read», c: unknown[] = [«loose|read»];',
  'async function f(): Promise<any> { return «loose|repo.all()»; }',
  'const f = (): unknown => «loose|read»;',
  'function sql(text: TemplateStringsArray, ...values: unknown[]) {} sql`${«loose|read»}`;',
  'expect(«asserted|await repo.find()»).toBeDefined();',
  'const Get = (): any => 0; class C { @Get() list() { return «output|repo.all()»; } }',
  'function f(): unknown { return «loose|write»; }',
];

const CORRECT = [
  'if ((await repo.find()).filteredValue()) res.json({ user: write.value });',
  'await repo.save(); void repo.clear(); await Promise.all([repo.save(), repo.clear()]);',
  'await Promise.all(ids.map(() => repo.save()));',
  'ids.forEach(() => repo.save());',
  'flag && (await repo.save());',
  'const [a, b] = await Promise.all([repo.find(), repo.all()]); a.filteredValue();',
  'repo.find().then((found) => found.filteredValue()).catch(() => undefined);',
  'const found = (await maybeRepo?.find())?.filteredValue();',
  'if (maybe) res.json(maybe.filteredValue());',
  'const found = maybe ?? read;',
  'let cached = maybe; cached ??= read;',
  'const all = [read]; if (all) for (const one of [...all]) one.filteredValue();',
  'const pair = { read }; const copy = { ...pair };',
  'function same<T>(value: T): T { return value; } same(read).filteredValue();',
  'function retry<T>(fn: () => Promise<T>) { return fn(); } (await retry(() => repo.all())).filteredValue();',
  'function take(one: Read<unknown>, many: Read<User>[]) {} take(read, [read]);',
  'function pass(): Promise<Read<User[]>> { return repo.all(); }',
  'const pass = async () => repo.all();',
  'let later; later = read; const list = []; list.push(read);',
  'const cache = new Map<string, Read<User>>(); cache.set("a", read);',
  'function open(one: Read<User> | User) { return one instanceof Read ? one.filteredValue() : one; }',
  'function transaction(fn: () => Promise<unknown>) { return fn(); } await transaction(() => repo.save());',
  'const pending: Promise<unknown>[] = []; pending.push(repo.clear()); await Promise.all(pending);',
  'await Promise.allSettled([repo.save(), repo.find()]);',
  'Object.freeze(read); await Promise.resolve(read);',
  'await expect(repo.save()).rejects.toThrow();',
  'await expect(() => repo.save()).rejects.toThrow();',
  'const fake: UserRepository = { ...repo, all: async () => Read.many(scope, [user]) };',
  'const service = { repo }; res.send(service); res.send(repo); res.send(Read);',
  'class Own { filteredValue() { return 1; } } const own = new Own(); res.json(own);',
];

const SUGGESTED = [
  ['if (!«condition|read») return;', 'if (!read.filteredValue()) return;'],
  ['res.json(«output|write»);', 'res.json(write.value);'],
  ['res.json({ «output|read» });', 'res.json({ read: read.filteredValue() });'],
  ['res.json(«output|maybe»);', 'res.json(maybe?.filteredValue());'],
  ['res.json(«output|await repo.all()»);', 'res.json((await repo.all()).filteredValue());'],
  ['res.json(«output|repo.all()»);', 'res.json((await repo.all()).filteredValue());'],
  [
    'if (!(«condition|await repo.find()»)) return;',
    'if (!(await repo.find()).filteredValue()) return;',
  ],
  ['res.json(«output|maybeRepo?.all()»);', 'res.json((await maybeRepo?.all())?.filteredValue());'],
  [
    'const p = repo.all(); res.json({ «output|p» });',
    'const p = repo.all(); res.json({ p: (await p).filteredValue() });',
  ],
  [
    'ids.filter((id) => «predicate|repo.exists(id)»);',
    'ids.filter((id) => repo.exists(id).filteredValue());',
  ],
];

const NOT_SUGGESTED = [
  'const f = () => res.json(«output|repo.all()»);',
  'ids.filter(async (id) => «predicate|await repo.find(id)»);',
  'const all = [read]; res.json(«output|all»);',
  'function f(one: Read<User> | User) { res.json(«output|one»); }',
  'res.send(«loose|repo.all()»);',
  'await expect(«asserted|repo.all()»).resolves.toEqual([]);',
  'flag\n«condition|await repo.find()» && res.json()',
  'let found = read; «condition|found» ||= read;',
  'async function f(): Promise<any> { try { return «loose|repo.all()»; } catch { return []; } }',
];

it.each(REPORTED)('reports %s', (body) => void expectReports(rule, inFunction(body)));
it.each(CORRECT)('accepts %s', (body) => void expectReports(rule, inFunction(body)));

it.each(SUGGESTED)('suggests for %s', (before, after) => {
  expect(suggestedTexts(rule, inFunction(before))).toEqual([inFunction(after)]);
  expectReports(rule, inFunction(after));
});

it.each(NOT_SUGGESTED)('has no safe suggestion for %s', (body) => {
  expect(suggestedTexts(rule, inFunction(body))).toEqual([]);
});

describe('all cases in one file', () => {
  const code = inFunction(
    [...REPORTED, ...CORRECT].map((one) => `async () => { ${one} };`).join('\n'),
  );

  it.each(LINTERS)('%s, with CRLF and a byte-order mark', (_, linter) => {
    expectReports(rule, withBomAndCrlf(code), { linter });
  });
  it('the oldest compiler', () => expectReportsOfOldestCompiler(rule, code));
});

it('lets a test give wrappers to mocks, and not assert on them', () => {
  const body = `stub.mockResolvedValue(read);
    stub.mockImplementation(async () => read);
    raw.find = stub.fn().resolves(flag ? mockRead(user) : read);
    raw.use({ saved: mockWrite(user) });
    expect(read).toBeInstanceOf(Read);
    expect(«asserted|read»).toEqual(user);
    expect(user).toEqual(«loose|await repo.find()»);`;
  expectReports(rule, inFunction(body), { name: 'src/a.test.ts' });
});

it('names the wrapper, the type that hides it and the way to open it', () => {
  const body = 'res.send(«loose|write»); res.json(«output|repo.all()»);';
  const [loose, output] = expectReports(rule, inFunction(body));
  expect(loose.message).toMatch(/^This WriteAuthzScope is given the type unknown .* with \.value /);
  expect(output.message).toMatch(/^This promise of a ReadAuthz.* Await it, .*\.filteredValue\(\)/);
  expect(output.suggestions[0].desc).toBe('Unwrap it with .filteredValue()');
});

it('follows wrappers through withGrant and carry', () => {
  const body = `const grant = ['User:read'];
    if («condition|await io.withGrant('why', grant, () => repo.save())») return;
    (await «escaped|io.withGrant»('why', grant, () => repo.find())).filteredValue();
    (await «escaped|io.carry»(() => repo.find())()).filteredValue();
    const saved = await «escaped|io.carry»(repo.save)();
    raw(saved.value);
    await io.withGrant('why', grant, async () => (await repo.find()).filteredValue());
    (await io.withGrant('why', grant, () => repo.save())).value;
    await io.carry(() => repo.save())();
    io.carry(() => repo.save())().catch(() => {});
    void io.carry(() => repo.find())();
    ids.forEach(io.carry(() => repo.save()));
    setTimeout(io.carry(() => repo.save()));`;
  expectReports(
    rule,
    `import { AuthzIO as io } from '@authzctx/runtime';
    declare function setTimeout(callback: (...given: any[]) => any): void;\n${inFunction(body)}`,
  );
});
