import type { Statement } from '../../index';
import type { Dice } from './dice';

export const ACTIONS = ['Doc:read', 'Doc:write', 'Doc:list', 'doc:read', 'D.c:read', '__proto__'];
const PATTERNS = [
  ...ACTIONS,
  '*',
  '*',
  'Doc:*',
  'Doc:*',
  '*:read',
  'D*c:*i*',
  '**o**',
  'Doc:read*',
];
const LISTED_IDS = ['a', 'A', '7', 7, '07', 0, '', '*', 'undefined', '__proto__'];
export const IDS = [...LISTED_IDS, 'b', 7n, -0, 7.5, NaN, null, undefined, ['a']];

// The pools are small, so that values often meet. Each field and attribute has a usual type.
const TEXTS = ['north', 'North', 'south', '', '7', '\uff5e', '\u{1f600}'];
const NUMBERS = [0, 7, -1, 7.5, Number.MAX_SAFE_INTEGER];
const POOLS = new Map<string, unknown[]>([
  ['tenant', TEXTS],
  ['amount', NUMBERS],
  ['open', [true, false]],
  ['constructor', ['north', 'south']],
  ['__proto__', [0, 7]],
]);
export const FIELDS = [...POOLS.keys()];
const LITERALS = [...TEXTS, ...NUMBERS, true, false, null];
const ODD_VALUES = [
  ...[null, null, null, undefined, NaN, Infinity, -0, 7n, 2n ** 53n + 1n, 10n ** 400n],
  ...['nor\0th', '\ud83d', '\ud83d\uffff', '7', 7, true],
  ...[new Date(7), ['north'], {}, () => 7, Promise.resolve(7)],
];
const OPERATORS = ['eq', 'ne', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'isNull'];

const valueOf = (dice: Dice, field: string, odd: unknown[] = ODD_VALUES) =>
  dice.pick(dice.chance(0.8) ? POOLS.get(field)! : odd);

function testOf(dice: Dice, field: string): [string, unknown] {
  const operator = dice.pick(OPERATORS);
  const isList = operator === 'in' || operator === 'notIn';
  if (dice.chance(0.35)) {
    const usual = operator === 'isNull' ? 'open' : isList ? `${field}s` : field;
    const other = dice.pick([...FIELDS, 'tenants', 'toString']);
    return [operator, { principal: dice.chance(0.9) ? usual : other }];
  }
  if (operator === 'isNull') return [operator, dice.chance(0.5)];
  const literal = () => valueOf(dice, field, LITERALS);
  return [operator, isList ? dice.several(0, 3, literal) : literal()];
}

function conditionOf(dice: Dice) {
  const fields = dice.several(dice.chance(0.05) ? 0 : 1, dice.chance(0.3) ? 2 : 1, () =>
    dice.pick(FIELDS),
  );
  const testsOf = (field) => dice.several(1, dice.chance(0.3) ? 2 : 1, () => testOf(dice, field));
  return Object.fromEntries(fields.map((field) => [field, Object.fromEntries(testsOf(field))]));
}

export function statementOf(dice: Dice): Statement {
  const kind = dice.pick(['allow', 'allow', 'allow', 'allow', 'allow', 'deny', 'hide', 'hide']);
  return {
    effect: kind === 'allow' ? 'allow' : 'deny',
    actions: dice.several(1, 2, () => dice.pick(PATTERNS)),
    ...(dice.chance(0.3) && { resourceIds: dice.several(0, 4, () => dice.pick(LISTED_IDS)) }),
    ...(dice.chance(kind === 'deny' ? 0.75 : 0.55) && { when: conditionOf(dice) }),
    ...(kind === 'hide' && { fields: dice.several(0, 3, () => dice.pick(FIELDS)) }),
  };
}

const someOf = (dice: Dice, entries: [string, unknown][]): Record<string, any> =>
  Object.fromEntries(entries.filter(() => dice.chance(0.93)));

export const rowOf = (dice: Dice) =>
  someOf(dice, [
    ['id', dice.pick(IDS)],
    ...FIELDS.map((field): [string, unknown] => [field, valueOf(dice, field)]),
  ]);

export function attributesOf(dice: Dice) {
  const listOf = (field: string) => {
    const list = dice.several(0, 3, () => valueOf(dice, field));
    // A hole, which most array methods skip.
    if (dice.chance(0.05)) list.length++;
    return list;
  };
  return someOf(
    dice,
    FIELDS.flatMap((field): [string, unknown][] => [
      [field, valueOf(dice, field)],
      [`${field}s`, listOf(field)],
    ]),
  );
}
