import { describe, expect, test } from 'vitest';
import { AuthzIO } from '../index';
import { code, scope } from '../test-support/world';
import { runAs } from '../testing';
import { toSql } from './index';
import { allow, deny, sqlFor } from './test-support/edge-cases';

const denying = (when) => [allow(), deny({ when })];

describe.each(['postgres', 'sqlite', 'mysql'])('%s', (dialect) => {
  test.each([1, 3, 6000])('%i values go in parameters, never in the text', async (length) => {
    const texts = Array.from({ length }, (_, index) => `secret' -- ${index}`);
    const numbers = texts.map((_, index) => 77_770_000 + index);
    const when = { a: { in: texts, gt: 'secret' }, b: { notIn: numbers, lt: 7777.5 } };
    const statements = [allow({ resourceIds: texts, when }), deny({ when })];
    const typed = { a: { column: 'a', type: 'text' }, b: { column: 'b', type: 'integer' } };
    for (const columns of [{ a: 'a', b: 'b' }, typed]) {
      const { text, values } = await sqlFor(dialect, statements, { id: 'id', ...columns });
      expect(text).not.toMatch(/secret|7777/);
      expect(values.join()).toContain(texts.at(-1));
      expect(values.join()).toContain(numbers.at(-1));
    }
  });

  test.each(['region', 'constructor', '__proto__'])('a deny on unmapped %s throws', (field) =>
    expect(sqlFor(dialect, denying({ [field]: { eq: 'x' } }), { id: 'id' })).rejects.toThrow(
      `"${field}", which has no column`,
    ),
  );

  test('no grant is false, and a full one is true', async () => {
    expect(await sqlFor(dialect, [], {})).toEqual({ text: '(1 = 0)', values: [] });
    expect(await sqlFor(dialect, [allow()], {})).toEqual({ text: '(1 = 1)', values: [] });
  });
});

test.each([
  ['postgres', '("t"."a""`b" IS NULL)'],
  ['sqlite', '(`t`.`a"``b` IS NULL)'],
  ['mysql', '(`t`.`a"``b` IS NULL)'],
])('%s names are quoted', async (dialect, expected) => {
  const statements = [allow({ when: { a: { isNull: true } } })];
  expect((await sqlFor(dialect, statements, { a: 't.a"`b' })).text).toBe(expected);
});

const translated = (options, filter?) =>
  runAs({ statements: [allow({ resourceIds: [7] })] }, () =>
    toSql(filter ?? AuthzIO.rowFilter(scope), {
      dialect: 'postgres',
      columns: { id: { column: 'id', type: 'integer' } },
      ...options,
    }),
  );

test('parameters are numbered from firstParameter', async () => {
  expect(await translated({ firstParameter: 3 })).toEqual({
    text: '("id" = $3::bigint)',
    values: [7],
  });
});

test.each([
  [{ dialect: 'oracle' }, 'one of postgres, sqlite, mysql'],
  [{ firstParameter: 0 }, 'firstParameter'],
  [{ columns: undefined }, '"id", which has no column'],
  [{ columns: { id: '' } }, '"id" must be a name'],
  [{ columns: { id: { column: 'id' } } }, '"id" must be one of text'],
  [{ columns: { id: { column: 'id', type: 'int' } } }, '"id" must be one of text'],
  [{ columns: { id: { column: 'id', type: 'text', collation: 'C' } } }, 'deterministic or binary'],
  [{ columns: { id: { column: 'id', type: 'number' } } }, 'text, uuid or integer'],
])('%j is refused', (options, message) => expect(translated(options)).rejects.toThrow(message));

test('one policy serves tables whose ids differ', async () => {
  const texts = await runAs({ statements: [allow({ resourceIds: [7] })] }, () =>
    [{ type: 'integer' }, { type: 'text', collation: 'deterministic' }, { type: 'text' }].map(
      (traits) => {
        const columns: any = { id: { column: 'id', ...traits } };
        return toSql(AuthzIO.rowFilter(scope), { dialect: 'postgres', columns }).text;
      },
    ),
  );
  expect(texts).toEqual([
    '("id" = $1::bigint)',
    '("id"::text = $1::text)',
    expect.stringContaining('COLLATE "C"'),
  ]);
});

test('a made-up filter is refused', () =>
  expect(translated({}, { take: () => ({ kind: 'and', operands: [] }) })).rejects.toThrow(
    'must come from AuthzIO.rowFilter',
  ));

test.each([
  ['sqlite', true, 'cannot tell from a number'],
  ['mysql', true, 'cannot tell from a number'],
  ['postgres', 2n ** 53n + 1n, 'only for a column of type integer'],
  ['postgres', 2 ** 60, 'only for a column of type integer'],
])('on %s, %s needs a typed column', (dialect, value, message) =>
  expect(
    sqlFor(dialect, denying({ a: { eq: { principal: 'value' } } }), { a: 'a' }, { value }),
  ).rejects.toThrow(message),
);

test('a failed translation fails the run, even if it is caught', async () => {
  const run = runAs({ statements: denying({ a: { eq: 1 } }) }, () => {
    expect(() => toSql(AuthzIO.rowFilter(scope), { dialect: 'mysql', columns: {} })).toThrow();
  });
  expect(await code(run)).toBe('invalid-use');
});
