import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ALLOW_ALL, READ_ONLY, evaluate, runWith } from '../test-support/evaluate';
import { migrate } from './test-support/migrate';

const OPERATIONS = [
  { verb: 'find', type: 'Contract | undefined', value: 'table.find((row) => row.id === id)' },
  { verb: 'get', type: 'Contract | null', value: 'table.find((row) => row.id === id) ?? null' },
  { verb: 'list', type: 'Contract[]', value: 'table.filter((row) => row.id >= id)' },
  { verb: 'count', type: 'number', value: 'table.filter((row) => row.id === id).length' },
  { verb: 'exists', type: 'boolean', value: 'table.some((row) => row.id === id)' },
  { verb: 'insert', type: 'number', value: 'write(id)', writes: true },
  { verb: 'remove', type: 'boolean', value: 'write(id) % 2 === 0', writes: true },
  { verb: 'update', type: 'void', value: 'void write(id)', writes: true },
];

/** Each gives the parts of a method: whether it is `async`, whether it gives a promise, and its body. */
const BODIES = [
  (v) => [true, true, `return ${v};`],
  (v) => [true, true, `await tick();\nconst result = ${v};\nreturn result;`],
  (v) => [true, true, `return later(${v});`],
  (v) => [
    true,
    true,
    `if (id === 'z') throw new Error('no z');\nif (id === 'a') return ${v};\nreturn await later(${v});`,
  ],
  (v) => [
    true,
    true,
    `try {\nreturn failing(id, ${v});\n} catch {\nlog.push('caught');\nreturn ${v};\n} finally {\nlog.push('finally');\n}`,
  ],
  (v) => [true, true, `try {\nreturn await failing(id, ${v});\n} catch {\nreturn ${v};\n}`],
  (v) => [false, true, `return later(${v});`],
  (v) => [false, true, `return Promise.resolve(${v});`],
  (v) => [false, true, `return tick().then(() => ${v});`],
  (v) => [false, false, `log.push(id);\nreturn (${v});`],
];

const CALLS = [
  (call) => `return await ${call};`,
  (call) => `return ${call};`,
  (call) => `await ${call}; return 'discarded';`,
  (call) => `return String(await ${call}).length > 5 ? 'long' : 'short';`,
  (call) => `const held = ${call}; return { ...{ value: await held } };`,
  (call) => `return Promise.all([${call}, 1]);`,
  (call) => `return Promise.all([0].map(async () => ${call}));`,
  (call) => `return Promise.resolve((() => ${call})());`,
  (call) => `try { return ${call}; } catch { return 'caught by caller'; }`,
  (call) => `if ((await ${call}) as unknown) return 'truthy'; return 'falsy';`,
];

const method = fc.record({
  operation: fc.constantFrom(...OPERATIONS),
  body: fc.constantFrom(...BODIES),
  annotated: fc.boolean(),
  arrow: fc.boolean(),
  calls: fc.array(fc.tuple(fc.constantFrom(...CALLS), fc.constantFrom('a', 'b', 'z')), {
    minLength: 1,
    maxLength: 3,
  }),
});
const repository = fc.record({
  form: fc.constantFrom('class', 'port', 'subclass', 'object'),
  methods: fc.array(method, { minLength: 3, maxLength: 8, size: 'max' }),
});

function sourcesOf({ form, methods }) {
  const parts = methods.map(({ operation, body, annotated, arrow, calls }, index) => {
    const [isAsync, isPromise, statements] = body(operation.value);
    const name = `${operation.verb}Row${index}`;
    const type = isPromise ? `Promise<${operation.type}>` : operation.type;
    const [keyword, result] = [isAsync ? 'async ' : '', annotated ? `: ${type}` : ''];
    const head = arrow
      ? `${name}${form === 'object' ? ':' : ' ='} ${keyword}(id: string)${result} =>`
      : `${keyword}${name}(id: string)${result}`;
    return {
      signature: `${name}(id: string): ${type};`,
      member: `${head} {\n${statements}\n}${form === 'object' ? ',' : arrow ? ';' : ''}`,
      steps: calls.map(([call, id]) => `async () => { ${call(`repo.${name}('${id}')`)} },`),
    };
  });
  const members = parts.map((part) => part.member).join('\n');
  const port = `export interface ContractRepository {\n${parts.map((p) => p.signature).join('\n')}\n}\n`;
  const declarations = {
    class: `class ContractRepository {\n${members}\n}\nexport const repo = new ContractRepository();`,
    port: `${port}class Sql implements ContractRepository {\n${members}\n}\nexport const repo: ContractRepository = new Sql();`,
    subclass: `class ContractRepo {\n${members}\n}\nclass Cached extends ContractRepo {}\nexport const repo = new Cached();`,
    object: `${port}export const repo: ContractRepository = {\n${members}\n};`,
  };
  return {
    'src/db.ts': `import type { Contract } from './contract';
export const table: Contract[] = [{ id: 'a', price: 1 }];
export const log: string[] = [];
export const write = (id: string) => table.push({ id, price: table.length });
export const tick = () => new Promise<void>((done) => done());
export const later = <T>(value: T): Promise<T> => tick().then(() => value);
export const failing = <T>(id: string, value: T): Promise<T> => id === 'b' ? Promise.reject(new Error('down')) : later(value);`,
    'src/storage.ts': `import type { Contract } from './contract';
import { failing, later, log, table, tick, write } from './db';\n${declarations[form]}`,
    'src/main.ts': `import { repo } from './storage';
export { log, table } from './db';
const steps: (() => Promise<unknown>)[] = [\n${parts.flatMap((part) => part.steps).join('\n')}\n];
export async function main() {
  const outcomes = [];
  for (const step of steps) outcomes.push(await step().catch((error) => \`threw \${error.message}\`));
  return outcomes;
}`,
  };
}

it('keeps results and side effects under allow-all, and writes nothing under read-only', async () => {
  let withWrites = 0;
  const property = fc.asyncProperty(repository, async (generated) => {
    const { before, files, result } = migrate(sourcesOf(generated));
    expect(result.left).toEqual([]);
    const [old, allowed, readOnly] = [before, files, files].map((f) => evaluate(f, 'src/main.ts'));
    expect(await runWith(ALLOW_ALL, allowed.main)).toEqual(await old.main());
    expect([allowed.table, allowed.log]).toEqual([old.table, old.log]);

    const writes = generated.methods.some(({ operation }) => operation.writes);
    const outcome = await runWith(READ_ONLY, readOnly.main).then(
      () => 'passed',
      (error) => error.name,
    );
    expect(outcome).toBe(writes ? 'AuthzError' : 'passed');
    expect(readOnly.table).toEqual([{ id: 'a', price: 1 }]);
    if (old.table.length > 1) withWrites++;
  });
  await fc.assert(property, { seed: 20261220, numRuns: 40 });
  expect(withWrites).toBeGreaterThan(20);
});
