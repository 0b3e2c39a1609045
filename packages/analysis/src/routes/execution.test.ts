import fc from 'fast-check';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { infer } from './test-support';

const FUNCTIONS = 4;
const ACTIONS = ['A', 'B', 'C', 'D', 'E', 'F'];

const action = fc.constantFrom(...ACTIONS);
const callee = fc.nat(FUNCTIONS - 1).map((number) => `f${number}`);
const need = action.map((name) => `AuthzIO.requireScope('${name}')`);
const { block } = fc.letrec((tie): any => ({
  call: fc.oneof(
    { weight: 3, arbitrary: need },
    fc.constant('work()'),
    fc.constant('AuthzIO.requireScope(name)'),
    fc.tuple(callee, action).map(([name, given]) => `${name}(work, '${given}')`),
    fc.tuple(callee, need).map(([name, body]) => `${name}(() => ${body}, name)`),
    callee.map((name) => `${name}(() => work(), name)`),
    fc.tuple(need, action).map(([body, given]) => `new Job(() => ${body}, '${given}').run()`),
  ),
  block: fc
    .array(tie('statement'), { minLength: 1, maxLength: 3 })
    .map((all) => `{ ${all.join(' ')} }`),
  statement: fc.oneof(
    { maxDepth: 2 },
    { weight: 4, arbitrary: tie('call').map((call) => `${call};`) },
    fc.constantFrom('if (coin()) return;', 'if (coin()) throw new Error();'),
    fc.tuple(tie('call'), tie('call')).map(([a, b]) => `coin() ? ${a} : (coin() && ${b});`),
    fc.tuple(tie('block'), tie('block')).map(([a, b]) => `if (coin()) ${a} else ${b}`),
    fc.tuple(tie('block'), tie('block')).map(([a, b]) => `try ${a} catch ${b}`),
    fc.tuple(tie('block'), tie('call')).map(([a, b]) => `try ${a} finally { ${b}; }`),
    tie('block').map((body) => `while (coin()) { if (coin()) break; ${body} }`),
    fc
      .tuple(tie('block'), tie('block'))
      .map(([a, b]) => `switch (coin()) { case true: ${a} if (coin()) break; default: ${b} }`),
  ),
})) as any;

const program = fc.array(block, { minLength: FUNCTIONS, maxLength: FUNCTIONS }).map(
  (bodies) => `class Job {
      constructor(private work: () => void, private name: string) {}
      run() { f${FUNCTIONS - 1}(this.work, this.name); }
    }
    ${bodies
      .map(
        (body, n) => `function f${n}(work: () => void, name: string): any { step(); ${body} }
        app.get('/' + id + '/${n}', () => f${n}(() => AuthzIO.requireScope('G'), 'H'));`,
      )
      .join('\n')}`,
);

/** Runs each handler many times, and gives the scopes and outcome of each run. */
function execute(code, id, coins: boolean[]) {
  let [tossed, steps, scopes] = [0, 0, new Set<string>()];
  const handlers = new Map<string, () => void>();
  const world = {
    id,
    app: { get: (path, handler) => handlers.set(`GET ${path}`, handler) },
    AuthzIO: { requireScope: (name) => void scopes.add(name) },
    coin: () => coins[tossed++ % coins.length],
    step: () => {
      if (++steps > 30) throw new Error('endless');
    },
  };
  new Function(...Object.keys(world), ts.transpile(code, { target: ts.ScriptTarget.ES2022 }))(
    ...Object.values(world),
  );
  return [...handlers].flatMap(([name, handler]) =>
    Array.from({ length: 20 }, () => {
      [steps, scopes] = [0, new Set()];
      try {
        handler();
        return { name, scopes, succeeded: steps <= 30 };
      } catch {
        return { name, scopes, succeeded: false };
      }
    }),
  );
}

test('generated programs use no scope outside the manifest, and succeed only with the required ones', () => {
  const programs = fc.sample(program, { seed: 6, numRuns: 60 });
  const coins = fc.sample(fc.boolean(), { seed: 7, numRuns: 997 });
  const files = programs.map((code, id) => [
    `src/p${id}.ts`,
    `import express from 'express'; import { AuthzIO } from '@authzctx/runtime';
     const app = express(), id = '${id}', coin = () => Math.random() < 0.5, step = () => {}; ${code}`,
  ]);
  const manifest = new Map(
    infer(Object.fromEntries(files)).routes.map(({ name, needs }) => [name, needs]),
  );
  const seen = { complete: 0, required: 0, optional: 0 };
  for (const [id, code] of programs.entries()) {
    for (const { name, scopes, succeeded } of execute(code, id, coins)) {
      const { actions, optional = [], incomplete } = manifest.get(name)!;
      const required = actions.filter((one) => !optional.includes(one));
      if (!incomplete)
        expect(actions, `${name} of ${code}`).toEqual(expect.arrayContaining([...scopes]));
      if (succeeded)
        expect([...scopes], `${name} of ${code}`).toEqual(expect.arrayContaining(required));
      seen.complete += Number(!incomplete);
      seen.required += Number(succeeded && required.length > 0);
      seen.optional += Number(succeeded && optional.some((one) => !scopes.has(one)));
    }
  }
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(1000);
});
