// Cedar skips a policy that fails to evaluate. That is our rule for an unknown allow, and the opposite
// of ours for an unknown deny, so only allows compare the nullable field. Cedar has no null, which
// becomes an absent attribute, and it orders only integers.
import { setFlagsFromString } from 'node:v8';
import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { expect, test } from 'vitest';
import { ReadAuthzScopeRepoFilter as Read, ScopeAllocator, WriteAuthzScope } from '../index';
import { code } from '../test-support/world';
import { runAs } from '../testing';
import { type Dice, diceOf } from './test-support/dice';

// Node 20 can abort when it deoptimises an inlined call into Cedar's WebAssembly.
setFlagsFromString('--no-turbo-inline-js-wasm-calls');

const DOCUMENTS = 400;
const QUESTIONS = 15;
const ACTIONS = ['Doc:read', 'Doc:write', 'Dock:reread', 'D.c:read', 'doc:read'];
const PATTERNS = [...ACTIONS, '*', '*', 'Doc:*', '*:read', 'D*c*:*e*', '*re*read', 'D?c:*'];
const IDS = ['a', 'A', '7', '*'];
const TEXTS = ['north', 'North', '\u{1f600}'];
const POOLS = { tenant: TEXTS, note: TEXTS, amount: [-1, 0, 7, 2 ** 40], open: [true, false] };
const SIGNS = { eq: '==', ne: '!=', lt: '<', lte: '<=', gt: '>', gte: '>=' };

function testOf(dice: Dice, effect: string): [string, object] {
  const field = dice.pick(Object.keys(POOLS));
  if (field === 'note' && (effect === 'deny' || dice.chance(0.3))) {
    return [field, { isNull: dice.chance(0.5) }];
  }
  const comparisons = field === 'amount' ? Object.keys(SIGNS) : ['eq', 'ne'];
  const operator = dice.pick([...comparisons, 'in', 'notIn']);
  const isList = !(operator in SIGNS);
  const literal = () => dice.pick<unknown>(POOLS[field]);
  if (dice.chance(0.4)) return [field, { [operator]: { principal: isList ? `${field}s` : field } }];
  return [field, { [operator]: isList ? dice.several(0, 3, literal) : literal() }];
}

function statementOf(dice: Dice) {
  const effect = dice.chance(0.7) ? 'allow' : 'deny';
  return {
    effect,
    actions: dice.several(1, 2, () => dice.pick(PATTERNS)),
    ...(dice.chance(0.3) && { resourceIds: dice.several(0, 3, () => dice.pick(IDS)) }),
    when: Object.fromEntries(dice.several(0, 2, () => testOf(dice, effect))),
  };
}

function cedarTest(field: string, operator: string, operand: any): string {
  if (operator === 'isNull') return `(resource has ${field}) == ${!operand}`;
  const right = operand.principal ? `principal.${operand.principal}` : JSON.stringify(operand);
  if (operator in SIGNS) return `resource.${field} ${SIGNS[operator]} ${right}`;
  return `${right}.contains(resource.${field}) == ${operator === 'in'}`;
}

function cedarPolicy({ effect, actions, resourceIds, when }: any): string {
  const clauses = [
    actions.map((pattern) => `context.action like "${pattern}"`).join(' || '),
    ...(resourceIds ? [`resource in [${resourceIds.map((id) => `Doc::"${id}"`).join()}]`] : []),
    ...Object.entries<object>(when).flatMap(([field, tests]) =>
      Object.entries(tests).map(([operator, operand]) => cedarTest(field, operator, operand)),
    ),
  ];
  const conditions = clauses.map((clause) => `when { ${clause} }`).join(' ');
  return `${effect === 'allow' ? 'permit' : 'forbid'} (principal, action, resource) ${conditions};`;
}

function askCedar(attributes: any, action: string, { id, note, ...fields }: any): boolean {
  const [principal, resource] = [
    { type: 'User', id: 'self' },
    { type: 'Doc', id },
  ];
  const answer = statefulIsAuthorized({
    principal,
    action: { type: 'Action', id: action },
    resource,
    context: { action },
    preparsedPolicySetId: 'current',
    entities: [
      { uid: principal, attrs: attributes, parents: [] },
      { uid: resource, attrs: { ...fields, ...(note !== null && { note }) }, parents: [] },
    ],
  });
  if (answer.type !== 'success') throw new Error(JSON.stringify(answer));
  const stray = answer.response.diagnostics.errors.find(
    ({ error }) => !error.message.includes('does not have the attribute `note`'),
  );
  if (stray) throw new Error(stray.error.message);
  return answer.response.decision === 'allow';
}

const valuesOf = (dice: Dice) =>
  Object.fromEntries(Object.entries<any[]>(POOLS).map(([field, pool]) => [field, dice.pick(pool)]));

function attributesOf(dice: Dice) {
  const lists = Object.entries<any[]>(POOLS).map(([field, pool]) => [
    `${field}s`,
    dice.several(0, 2, () => dice.pick(pool)),
  ]);
  return { ...valuesOf(dice), ...Object.fromEntries(lists) };
}

function touch(action: string, row: object, isRead: boolean) {
  const scope = ScopeAllocator.allocate<any>({
    resource: 'Doc',
    readScope: [action],
    writeScope: [action],
    idOf: ({ id }) => id,
  });
  if (isRead) Read.one(scope, row).filteredValue();
  else WriteAuthzScope.run(scope, { entities: [row] }, () => 1);
}

test('6,000 reads and writes are decided as Cedar decides them', async () => {
  const outcomes = { ok: 0, denied: 0 };
  for (let seed = 0; seed < DOCUMENTS; seed++) {
    const dice = diceOf(seed);
    const statements: any[] = dice.several(2, 9, () => statementOf(dice));
    const staticPolicies = statements.map(cedarPolicy).join('\n');
    expect(preparsePolicySet('current', { staticPolicies })).toEqual({ type: 'success' });
    for (let asked = 0; asked < QUESTIONS; asked++) {
      const [attributes, action] = [attributesOf(dice), dice.pick(ACTIONS)];
      const row = {
        id: dice.pick(IDS),
        ...valuesOf(dice),
        ...(dice.chance(0.4) && { note: null }),
      };
      const outcome = await code(
        runAs({ statements, attributes }, () => touch(action, row, dice.chance(0.5))),
      );
      const question = `${staticPolicies}\n${JSON.stringify({ attributes, action, row })}`;
      expect(outcome, question).toBe(askCedar(attributes, action, row) ? 'ok' : 'denied');
      outcomes[outcome]++;
    }
  }
  expect(outcomes.ok + outcomes.denied).toBe(6000);
  expect(Math.min(outcomes.ok, outcomes.denied)).toBeGreaterThan(1800);
});
