import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contentOf, editedForm, editedText } from './content';
import { formOf, NEW_STATEMENT, NEW_TEST, policyOf, withOperator } from './form';
import { isSamePolicy, mergePolicies } from './merge';
import { describeProblem, printPolicy, readPolicy } from './policy-text';

const name = fc.oneof(
  fc.string({ unit: 'grapheme', minLength: 1, maxLength: 6 }).filter((s) => !s.includes('\0')),
  fc.constantFrom('__proto__', 'constructor', 'effect', '7', 'true', ' a ', 'a\nb', '*'),
);
const literal = fc.oneof(
  name,
  fc.constantFrom('', null, true, false, 1e-7, -0.5),
  fc.maxSafeInteger(),
);
const operand = (value) => fc.oneof(value, fc.record({ principal: name }));
const [one, many] = [operand(literal), operand(fc.array(literal, { maxLength: 4 }))];
const tests = fc
  .record(
    { eq: one, ne: one, in: many, notIn: many, lt: one, gte: one, isNull: operand(fc.boolean()) },
    { requiredKeys: [] },
  )
  .filter((value) => Object.keys(value).length > 0);
const statementOf = (effect, extra) =>
  fc.record(
    {
      effect: fc.constant(effect),
      actions: fc.array(name, { minLength: 1, maxLength: 3 }),
      resourceIds: fc.array(fc.oneof(name, fc.integer()), { maxLength: 3 }),
      when: fc.dictionary(name, tests, { maxKeys: 2 }),
      description: fc.oneof(name, fc.constant('')),
      ...extra,
    },
    { requiredKeys: ['effect', 'actions'] },
  );
const statement = fc.oneof(
  statementOf('allow', {}),
  statementOf('deny', { fields: fc.array(name, { maxLength: 2 }) }),
);
const policy = fc.record(
  { statements: fc.array(statement, { maxLength: 3 }), description: name },
  { requiredKeys: ['statements'] },
);
const plain = (value) => JSON.parse(JSON.stringify(value));
const allow = (...actions) => ({ effect: 'allow' as const, actions });

test('any valid policy passes through both views, and a stored draft, unchanged', () => {
  fc.assert(
    fc.property(policy, (original: any) => {
      const typed = editedText(contentOf({ statements: [] }), JSON.stringify(original));
      expect(typed.locked).toBeUndefined();
      const { text, locked } = editedForm(plain(typed.form));
      expect(locked).toBeUndefined();
      expect(JSON.parse(text)).toEqual(plain(original));
      expect(isSamePolicy(JSON.parse(text), original)).toBe(true);
    }),
    { seed: 7, numRuns: 400 },
  );
});

describe('the JSON view', () => {
  test.each([
    ['{\n  "statements": [}', 2, /expected/],
    ['{"statements": [],\n"statements": []}', 2, /already set/],
    ['{"statements": [\n\n{"effect": "allow", "actions": ["a"], "wen": {}}]}', 3, /wen: unknown/],
    ['', 1, /empty/],
  ])('names the line of the fault in %j, and locks the form', (text, line, message) => {
    const [problem] = readPolicy(text).problems;
    expect([problem.line, describeProblem(problem)]).toEqual([
      line,
      expect.stringMatching(message),
    ]);
    const before = contentOf({ statements: [allow('a')] });
    expect(editedText(before, text)).toEqual({ form: before.form, text, locked: 'form' });
  });

  test('reads pasted text with a BOM, CRLF, comments and trailing commas', () => {
    const text = '\uFEFF{ // all\r\n"statements": [{"effect": "allow", "actions": ["*"],},]}';
    expect(plain(readPolicy(text))).toEqual({ policy: { statements: [allow('*')] }, problems: [] });
  });

  test('a statement with no action yet is invalid, and stays editable', () => {
    const { text } = editedForm({ statements: [NEW_STATEMENT] });
    expect(readPolicy(text).problems).toHaveLength(1);
    expect(editedText(contentOf({ statements: [] }), text).locked).toBeUndefined();
  });

  test('prints short lists on one line', () => {
    expect(printPolicy({ statements: [allow('a', 'b')] })).toContain('"actions": ["a", "b"]\n');
  });
});

describe('the form', () => {
  const withTests = (...rows) => editedForm({ statements: [{ ...NEW_STATEMENT, tests: rows }] });
  const total = { ...NEW_TEST, field: 'total', kind: 'number' as const, text: '5' };

  test('locks the JSON while it holds what JSON cannot', () => {
    expect(withTests(total).locked).toBeUndefined();
    expect(withTests(total, { ...total, text: '6' }).locked).toBe('text');
    for (const text of ['', '-', '0x10', '1e999']) {
      expect(withTests({ ...total, text }).locked).toBe('text');
    }
  });

  test('carries a value between one test and a list', () => {
    expect(withOperator(total, 'in').list).toEqual([5]);
    expect(withOperator({ ...total, operator: 'in', text: '', list: [8] }, 'lt').text).toBe('8');
    expect(withOperator(total, 'isNull')).toMatchObject({ kind: 'boolean', text: 'true' });
  });

  test('removing the last hidden field or id does not widen the statement', () => {
    const deny = { effect: 'deny' as const, actions: ['a'], fields: ['f'], resourceIds: [1] };
    const [form] = formOf({ statements: [deny] }).statements;
    expect(policyOf({ statements: [{ ...form, fields: [], resourceIds: [] }] })).toEqual({
      statements: [{ ...deny, fields: [], resourceIds: [] }],
    });
  });
});

describe('merging', () => {
  const of = (...actions) => ({ statements: actions.map((action) => allow(action)) });

  test('keeps what either side added, and drops what either removed', () => {
    const theirs = { ...of('a', 'c', 'theirs'), description: 'new' };
    expect(mergePolicies(of('a', 'b', 'c'), of('a', 'b', 'mine'), theirs)).toEqual({
      policy: { ...of('a', 'mine', 'theirs'), description: 'new' },
      overlaps: false,
    });
  });

  test('says when both changed one statement', () => {
    expect(mergePolicies(of('a'), of('mine'), of('theirs'))).toEqual({
      policy: of('mine', 'theirs'),
      overlaps: true,
    });
  });
});
