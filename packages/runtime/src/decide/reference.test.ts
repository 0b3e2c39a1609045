import { inspect, isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { AuthzIO, createAuthz, MemoryPolicyStore } from '../index';
import { diceOf } from './test-support/dice';
import { attributesOf, statementOf } from './test-support/generate';
import { KINDS } from './test-support/questions';

// With twenty kinds, that is 144,000 questions about 12,000 documents.
const DOCUMENTS = 600;
const QUESTIONS = 12;
const NAMES = ['P', 'constructor', '__proto__'];

function settingOf(seed: number) {
  const dice = diceOf(seed);
  const policies = Object.fromEntries(
    NAMES.map((name) => [name, { statements: dice.several(1, 4, () => statementOf(dice)) }]),
  );
  const someNames = () => NAMES.filter(() => dice.chance(0.6));
  const statementsOf = (names: string[]) => names.flatMap((name) => policies[name].statements);
  const attachments = { 'user:self': someNames(), 'user:other': someNames() };
  const memory = new MemoryPolicyStore({ version: 1, policies, attachments });
  const store = dice.pick([
    memory,
    memory,
    { load: async (request) => (await memory.load(request)).toReversed() },
    { load: async (request) => structuredClone(await memory.load(request)) },
  ]);
  return {
    authz: createAuthz({ store }),
    // Principals of one document often hold the same policies, and seldom the same attributes.
    draw() {
      const named = dice.chance(0.5) ? someNames() : [];
      const attributes = attributesOf(dice);
      const statements = statementsOf([...attachments['user:self'], ...named]);
      const other = { statements: statementsOf(attachments['user:other']), attributes: {} };
      return { dice, named, holder: { statements, attributes }, other };
    },
  };
}

test('there are over 100,000 questions', () => {
  expect(Object.keys(KINDS).length * DOCUMENTS * QUESTIONS).toBeGreaterThan(100_000);
});

test.each(Object.keys(KINDS).map((kind, index) => [kind, index] as const))(
  '%s agrees with the reference model',
  async (kind, index) => {
    let unrestricted = 0;
    for (let seed = index * DOCUMENTS; seed < (index + 1) * DOCUMENTS; seed++) {
      const { authz, draw } = settingOf(seed);
      for (let asked = 0; asked < QUESTIONS; asked++) {
        const setting = draw();
        const { named, holder } = setting;
        const question = KINDS[kind](setting);
        const answer = await authz
          .runAuthz(async () => {
            await AuthzIO.setPrincipal('user:self', {
              policies: named,
              attributes: holder.attributes,
            });
            return question.ask();
          })
          .catch((error) => error.code ?? error);
        if (!isDeepStrictEqual(answer, question.expected)) {
          const { input, expected } = question;
          expect.fail(inspect({ seed, holder, input, expected, answer }, { depth: 8 }));
        }
        if (isDeepStrictEqual(answer, question.unrestricted)) unrestricted++;
      }
    }
    const share = unrestricted / (DOCUMENTS * QUESTIONS);
    expect(share).toBeGreaterThan(0.15);
    expect(share).toBeLessThan(0.85);
  },
);
