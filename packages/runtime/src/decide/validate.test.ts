import { expect, test } from 'vitest';
import { ActionComposing, MemoryPolicyStore, validatePolicyDocument } from '../index';

const AT = ['policies', 'P', 'statements', 0];
const documentOf = (more) => ({
  version: 1,
  policies: { P: { statements: [{ effect: 'deny', actions: ['*'], ...more }] } },
});
const problemsOf = (more) => validatePolicyDocument(documentOf(more));

class Tests {
  get eq() {
    return 1;
  }
}

test.each([
  [null, [], 'must be an object'],
  ['tenant = 1', [], 'must be an object'],
  [new Map([['a', { eq: 1 }]]), [], 'must be an object'],
  [{ __proto__: { eq: 1 } }, [], 'plain object'],
  [Object.create(Object.assign(Object.create(null), { a: { eq: 1 } })), [], 'plain object'],
  [{ a: new Tests() }, ['a'], 'plain object'],
  [{ '': { eq: 1 } }, [''], 'non-empty'],
  [{ a: 1 }, ['a'], 'must be an object'],
  [{ a: {} }, ['a'], 'at least one test'],
  [{ a: { equals: 1 } }, ['a', 'equals'], 'unknown key'],
  [{ a: { constructor: 1 } }, ['a', 'constructor'], 'unknown key'],
  [{ a: { ['__proto__']: 1 } }, ['a', '__proto__'], 'unknown key'],
  [{ a: { eq: undefined } }, ['a', 'eq'], 'must be a string'],
  [{ a: { eq: [1] } }, ['a', 'eq'], 'must be a string'],
  [{ a: { lt: new Date(0) } }, ['a', 'lt'], 'must be a string'],
  [{ a: { lt: NaN } }, ['a', 'lt'], 'must be a string'],
  [{ a: { eq: 2 ** 53 } }, ['a', 'eq'], 'too large'],
  [{ a: { eq: 'a\0' } }, ['a', 'eq'], 'NUL'],
  [{ a: { notIn: ['\ud83d'] } }, ['a', 'notIn', 0], 'surrogate'],
  [{ a: { in: 'a' } }, ['a', 'in'], 'must be a list'],
  [{ a: { in: [1, [2]] } }, ['a', 'in', 1], 'must be a string'],
  [{ a: { in: [{ principal: 'b' }] } }, ['a', 'in', 0], 'must be a string'],
  [{ a: { isNull: 'true' } }, ['a', 'isNull'], 'true or false'],
  [{ a: { eq: {} } }, ['a', 'eq', 'principal'], 'is required'],
  [{ a: { eq: { principal: '' } } }, ['a', 'eq', 'principal'], 'non-empty'],
  [{ a: { eq: { principal: 'b', or: 1 } } }, ['a', 'eq', 'or'], 'unknown key'],
])('the condition %o is refused at %j', (when, path, message) => {
  expect(problemsOf({ when })).toMatchObject([
    { path: [...AT, 'when', ...path], message: expect.stringContaining(message) },
  ]);
});

test.each([
  [{ fields: 'margin' }, [], 'must be a list'],
  [{ fields: undefined }, [], 'must be a list'],
  [{ fields: ['a', ''] }, [1], 'must be a non-empty string'],
  [{ fields: [1] }, [0], 'must be a non-empty string'],
  [{ fields: ['a'], effect: 'allow' }, [], 'only a deny can have fields'],
])('%o is refused', (more, path, message) => {
  expect(problemsOf(more)).toEqual([
    { code: 'invalid', path: [...AT, 'fields', ...path], message },
  ]);
});

test('every operator takes a literal or an attribute, in an object with or without a prototype', () => {
  const literals = {
    eq: 'a',
    ne: null,
    in: [],
    notIn: [1, true],
    lt: 1.5,
    lte: '',
    gt: -1,
    gte: 0,
  };
  const a = { ...literals, isNull: false };
  const b = Object.fromEntries(Object.keys(a).map((key) => [key, { principal: key }]));
  const when = Object.assign(Object.create(null), { a, b });
  expect(problemsOf({ when, fields: ['c'] })).toEqual([]);
});

test('a store names the place of a fault', () => {
  expect(() => new MemoryPolicyStore(documentOf({ when: { 'a b': { eqq: 1 } } }))).toThrow(
    'policies.P.statements[0].when["a b"].eqq: unknown key; the keys here are eq, ne, in,',
  );
});

test.each([
  [1024, (text) => ({ actions: [text] })],
  [1024, (text) => ({ resourceIds: [text] })],
  [1024, (text) => ({ when: { [text]: { eq: 1 } } })],
  [1024, (text) => ({ when: { description: { eq: text } } })],
  [10_000, (text) => ({ description: text })],
])('text may have %i characters and no more (%#)', (longest, make) => {
  expect(problemsOf(make('a'.repeat(longest)))).toEqual([]);
  expect(problemsOf(make('a'.repeat(longest + 1)))).toMatchObject([{ code: 'too-large' }]);
});

test('too many values are refused before one of them is read', () => {
  let reads = 0;
  const resourceIds = Object.defineProperty(new Array(5_000_000), 0, { get: () => reads++ });
  expect(problemsOf({ resourceIds })).toEqual([
    {
      code: 'too-large',
      path: [...AT, 'resourceIds'],
      message: 'takes the document past 5000000 values',
    },
  ]);
  expect(reads).toBe(0);
});

test('a list that is used many times counts each time', () => {
  const statement = { effect: 'allow', actions: new Array(100_000).fill('a') };
  const policies = { P: { statements: new Array(100_000).fill(statement) } };
  expect(validatePolicyDocument({ version: 1, policies })).toMatchObject([
    { code: 'too-large', path: ['policies', 'P', 'statements', 48, 'actions'] },
  ]);
});

test('endless nesting and a cycle are refused at the eleventh level', () => {
  let levels = 0;
  const endless = () => ({
    get a() {
      levels++;
      return endless();
    },
  });
  const cycle: any = {};
  cycle.a = cycle;
  for (const when of [endless(), cycle]) {
    expect(problemsOf({ when })).toEqual([
      {
        code: 'too-large',
        path: [...AT, 'when', ...'aaaaaa'],
        message: 'is nested more than 10 deep',
      },
    ]);
  }
  expect(levels).toBe(6);
});

test('at most 100 problems are listed', () => {
  expect(problemsOf({ resourceIds: new Array(10_000).fill(null) })).toHaveLength(100);
});

test('a question may nest 500 deep and have 100,000 parts', () => {
  const { and, literal } = ActionComposing;
  const leaf = literal({ action: 'a' });
  const grow = (times, step) => Array.from({ length: times }).reduce(step, leaf);
  expect(() => grow(500, (inner) => and(inner))).not.toThrow();
  expect(() => grow(501, (inner) => and(inner))).toThrow('may nest 500 deep');
  expect(() => grow(15, (inner) => and(inner, inner))).not.toThrow();
  expect(() => grow(16, (inner) => and(inner, inner))).toThrow('100000 parts');
});
