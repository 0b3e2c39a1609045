import fc from 'fast-check';
import { AuthzIO, ReadAuthzScopeRepoFilter, ScopeAllocator } from '../../index';
import { runAs } from '../../testing';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const UUIDS = [
  UUID,
  '00000000-0000-4000-8000-00000000000f',
  'ffffffff-0000-4000-8000-000000000001',
];
const NEAR_UUIDS = [UUID.toUpperCase(), UUID.replaceAll('-', ''), `{${UUID}}`, `${UUID} `, '1'];
const NEAR_ONE = ['01', '1.0', '1abc', '1 ', '+1', '1e0'];
// prettier-ignore
const TEXTS = [
  'a', 'A', 'a ', ' a', 'á', 'a\u0301', 'b', '', ' ', 'ss', 'ß', '😀', '😁', '\uff5e', '%', '_', 'a%', '*',
  "o'b", '"', '\\', "\\'", '?', '$1', '{a,b}', 'NULL', 'true', "'; drop table docs; --", '\n', '1', ...NEAR_ONE,
];
const BIGS = [0n, 1n, -1n, 2n ** 53n - 1n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
const NEAR_BIGS = [2n ** 63n, -(2n ** 63n) - 1n, 10n ** 70n];
const INTEGERS = [0, 1, -1, 2, 7];
const FRACTIONS = [0.1, 0.3, 0.1 + 0.2, 1.5, -0.5, 1e-7];

/** For each field: its type, what rows hold, and what else a policy might compare it with. */
export const FIELDS = {
  name: { type: 'text', stored: TEXTS, near: ['a\0', '\ud83d'] },
  tag: { type: 'text', collation: 'binary', stored: TEXTS, near: [] },
  nick: { type: 'text', stored: TEXTS, near: [] },
  code: { type: 'text', stored: ['a', 'A', 'é', 'abc', '1'], near: ['a  ', 'a ', 'e', '😀'] },
  kind: { type: 'text', stored: ['b', 'a', '2'], near: ['A', '1', 'a ', 'c'] },
  ref: { type: 'uuid', stored: UUIDS, near: NEAR_UUIDS },
  count: { type: 'integer', stored: INTEGERS, near: [...FRACTIONS, 1n, 2 ** 40, 1e300, '1'] },
  big: { type: 'integer', stored: BIGS, near: [...NEAR_BIGS, 2 ** 53, 1, 0.5] },
  score: { type: 'number', stored: [...FRACTIONS, 1, 0, 1e21], near: [1n, 1e300, 0.10000000001] },
  price: { type: 'number', stored: [0.1, 0.3, 1, 1.5], near: FRACTIONS },
  flag: { type: 'boolean', stored: [true, false], near: [0, 1, 'true'] },
} as const;

export const ID_COLUMNS = {
  tag: TEXTS,
  nick: TEXTS,
  count: [...INTEGERS, ...NEAR_ONE, '-0', ''],
  big: [...[...BIGS, ...NEAR_BIGS].map(String), ...NEAR_ONE],
  ref: [...UUIDS, ...NEAR_UUIDS],
};

export function generateRows(count: number): any[] {
  const cells = Object.entries(FIELDS).map(([field, { stored }]) => [
    field,
    fc.option(fc.constantFrom<unknown>(...stored), { freq: 5 }),
  ]);
  const rows = fc.sample(fc.record(Object.fromEntries(cells)), {
    seed: 1,
    numRuns: count,
    unbiased: true,
  });
  return rows.map((row, n) => ({ n, ...row }));
}

const OPERATORS = ['eq', 'ne', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'isNull'];

function fieldTest(field: string, strayBooleans: boolean) {
  const { stored, near } = FIELDS[field];
  const value = fc.oneof(
    { weight: 12, arbitrary: fc.constantFrom(...stored) },
    { weight: 6, arbitrary: fc.constantFrom(...near, stored[0]) },
    { weight: 1, arbitrary: fc.constantFrom(null, undefined, NaN, '1', 1, strayBooleans || 0) },
  );
  return fc.constantFrom(...OPERATORS).chain((operator) => {
    const isList = operator === 'in' || operator === 'notIn';
    const operand =
      operator === 'isNull' ? fc.boolean() : isList ? fc.array(value, { maxLength: 4 }) : value;
    return operand.map((operand) => ({ field, operator, operand }));
  });
}

export interface Case {
  /** The field that serves as the id. */
  readonly idField: string;
  readonly statements: any[];
  readonly attributes: Record<string, unknown>;
}

/** Operands are attributes, which can hold what a document cannot: a bigint, NaN, a NUL. */
function caseOf(idField: string, drafts: any[]): Case {
  const attributes = {};
  const statements = drafts.map(({ tests, ...statement }, index) => {
    const when = {};
    for (const { field, operator, operand } of tests) {
      const principal = `${index} ${field} ${operator}`;
      attributes[principal] = operand;
      when[field] = { ...when[field], [operator]: { principal } };
    }
    return { ...statement, actions: ['Doc:*'], ...(tests.length > 0 && { when }) };
  });
  return { idField, statements, attributes };
}

/** `strayBooleans` also compares the columns of other types with `true`. */
export function generateCases(seed: number, count: number, strayBooleans = true): Case[] {
  const anyTest = fc.oneof(...Object.keys(FIELDS).map((field) => fieldTest(field, strayBooleans)));
  const cases = fc.constantFrom(...Object.keys(ID_COLUMNS)).chain((idField) => {
    const ids = fc.array(fc.constantFrom(...ID_COLUMNS[idField]), { maxLength: 6 });
    const tests = (minLength: number) => fc.array(anyTest, { minLength, maxLength: 2 });
    const statements = (effect: string, minLength: number, maxLength: number) =>
      fc.array(
        fc.oneof(
          fc.record({ effect: fc.constant(effect), tests: tests(effect === 'deny' ? 1 : 0) }),
          fc.record({ effect: fc.constant(effect), tests: tests(0), resourceIds: ids }),
        ),
        { minLength, maxLength },
      );
    return fc
      .tuple(statements('allow', 1, 3), statements('deny', 0, 2))
      .map((drafts) => caseOf(idField, drafts.flat()));
  });
  return fc.sample(cases, { seed, numRuns: count, unbiased: true });
}

export const scopeWithId = (idField: string) =>
  ScopeAllocator.allocate<any>({
    resource: 'Doc',
    readScope: ['Doc:read'],
    writeScope: ['Doc:write'],
    idOf: (row) => row[idField],
  });

/** The `n` of the rows that the read wrapper keeps, and what `use` makes of the row filter. */
export async function decide<T>(rows: any[], { idField, ...who }: Case, use: (filter) => T) {
  const scope = scopeWithId(idField);
  const kept = await runAs(who, () => ReadAuthzScopeRepoFilter.many(scope, rows).filteredValue())
    // A principal who may see nothing at all is refused.
    .catch((error) => (error.code === 'denied' ? [] : Promise.reject(error)));
  const result = await runAs(who, () => use(AuthzIO.rowFilter(scope)));
  return { expected: kept.map(({ n }) => n), result };
}
