import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CENTRAL, expectSameAnswers, IMPORTS, migrate, PLAIN, USERS } from './test-support/migrate';

const token = fc.constantFrom('P.A', 'P.B', 'P.C', 'P.All', 'P.Deny');
const sound = fc
  .tuple(
    fc.constantFrom('may(operator, T)', '(hasAny(operator, P.All, T) && !has(operator, P.Deny))'),
    fc.constantFrom('P.A', 'P.B', 'P.C'),
  )
  .map(([form, t]) => form.replace(/\bT\b/, t));
const leaf = fc.oneof(
  { arbitrary: sound, weight: 3 },
  fc.constant('x'),
  fc
    .tuple(
      fc.constantFrom(
        'operator.policies.includes(T)',
        'has(operator, T)',
        'may(operator, T)',

        'hasAny(operator, T, U)',
        '(await hasLater(T, operator))',
        'operator.policies.indexOf(T) < 0',
        'operator.policies.some((p) => p !== T)',
        'operator.policies.every((p) => p === T || p === U)',
        'operator.policies.find((p) => p === T)',
        '(has(operator, P.All) || has(operator, T)) && !has(operator, P.Deny)',
      ),
      token,
      token,
    )
    .map(([form, t, u]) => form.replace(/\bT\b/, t).replace(/\bU\b/, u)),
  fc.constantFrom(
    'x',
    `operator.role === 'admin'`,
    'STAFF.includes(operator.role)',
    'operator.isAdmin',
  ),
);
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 3 },
    leaf,
    tie('expression').map((inner) => `!(${inner})`),
    fc
      .tuple(tie('expression'), fc.constantFrom('&&', '||'), tie('expression'), fc.boolean())
      .map(([a, operator, b, isGrouped]) =>
        isGrouped ? `(${a} ${operator} ${b})` : `${a} ${operator} ${b}`,
      ),
  ),
}));

it.each([
  ['no special tokens', PLAIN, 200],
  ['allow-all and deny-all tokens', CENTRAL, 100],
])('no generated expression changes its value, with %s', async (_, checks, fewest) => {
  const functions = fc
    .sample(expression, { seed: 20_261_220, numRuns: 300 })
    .map(
      (code, i) =>
        `export const f${i} = async (operator: User, x: unknown) => ${i % 2 ? code : `(${code}) ? 1 : 0`};`,
    );
  // The compiler narrows on a role and rejects some generated comparisons; that is not the subject.
  const source = `// @ts-nocheck\n${IMPORTS}${functions.join('\n')}`;
  const migration = migrate({ 'src/main.ts': source }, checks);
  expect(migration.result.migrated.length).toBeGreaterThan(fewest);
  const answers = await expectSameAnswers(migration, USERS, ['yes', 0]);
  expect(answers.filter(Boolean).length / answers.length).toBeCloseTo(0.5, 0);
});
