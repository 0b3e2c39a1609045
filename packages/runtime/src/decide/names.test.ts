import { describe, expect, test } from 'vitest';
import {
  AuthzIO,
  createAuthz,
  MemoryPolicyStore,
  ReadAuthzScopeRepoFilter as Read,
  validatePolicyDocument,
} from '../index';
import { code, scope } from '../test-support/world';
import { runAs } from '../testing';

const allow = (more) => ({ effect: 'allow' as const, actions: ['*'], ...more });
const visible = (who, rows) => runAs(who, () => Read.many(scope, rows).filteredValue());

// A computed key makes an own property, as JSON.parse does.
describe.each(['__proto__', 'constructor', 'toString', 'hasOwnProperty'])('%s', (name) => {
  const policies = { [name]: { statements: [allow({})] } };
  const canRead = () => AuthzIO.can('Doc:read');

  test('as a policy exists only if it is written', async () => {
    expect(await runAs({ document: { version: 1, policies }, policies: [name] }, canRead)).toBe(
      true,
    );
    expect(await code(runAs({ policies: [name] }, canRead))).toBe('unknown-policy');
    expect(
      validatePolicyDocument({ version: 1, policies: {}, attachments: { 'u:a': [name] } }),
    ).toMatchObject([{ code: 'unknown-policy' }]);
  });

  test('as a principal holds only what is attached', async () => {
    const id = `${name}:${name}`;
    const document = { version: 1, policies, attachments: { [id]: [name] } };
    expect(await runAs({ document, id }, canRead)).toBe(true);
    expect(await runAs({ document, id: `u:${name}` }, canRead)).toBe(false);
    expect(await code(runAs({ document, id: name }, canRead))).toBe('invalid-use');
    expect(validatePolicyDocument({ ...document, attachments: { [name]: [] } })).toMatchObject([
      { code: 'invalid', path: ['attachments', name] },
    ]);
  });

  test('as an action is allowed only if it is listed, and is recorded', async () => {
    expect(await runAs({ allow: ['Doc:read'] }, () => AuthzIO.can(name))).toBe(false);
    expect(await runAs({ allow: [name] }, () => [AuthzIO.can(name), canRead()])).toEqual([
      true,
      false,
    ]);
    const records: any[] = [];
    const store = new MemoryPolicyStore({ version: 1, policies });
    await createAuthz({ store, onDecision: (one) => records.push(one) }).runAuthz(async () => {
      await AuthzIO.setPrincipal('u:a', { policies: [name] });
      AuthzIO.requireScope(name);
    });
    expect(records).toMatchObject([{ scopes: [name], outcome: 'allowed' }]);
  });

  test('as an id matches itself', async () => {
    const rows = [{ id: name }, { id: 'a' }];
    for (const row of rows) {
      expect(await visible({ statements: [allow({ resourceIds: [row.id] })] }, rows)).toEqual([
        row,
      ]);
    }
  });

  test('as a field is read only from the row itself', async () => {
    const rows = [{ id: 1, [name]: 'a' }, { id: 2, [name]: null }, { id: 3 }];
    for (const tests of [{ eq: 'a' }, { isNull: false }, { notIn: [] }]) {
      const statements = [allow({ when: { [name]: tests } })];
      const document = { version: 1, policies: { P: { statements } } };
      for (const who of [{ statements }, { document, policies: ['P'] }]) {
        expect((await visible(who, rows)).map(({ id }) => id)).toEqual([1]);
      }
    }
  });

  test('as a hidden field is removed, and is no fault where a row lacks it', async () => {
    const statements = [allow({}), allow({ effect: 'deny', fields: [name] })];
    const rows = [{ id: 1, [name]: 'a' }, { id: 2 }];
    const shown = await runAs({ statements }, () => AuthzIO.mask(scope, rows));
    expect(shown.map(Object.keys)).toEqual([['id'], ['id']]);
  });

  test('as an attribute exists only if it is given, and brings no others', async () => {
    const rows = [{ id: 1, owner: 'a' }];
    const through = (principal, attributes) =>
      visible(
        { statements: [allow({ when: { owner: { eq: { principal } } } })], attributes },
        rows,
      );
    expect(await through(name, { [name]: 'a' })).toEqual(rows);
    expect(await through(name, {})).toEqual([]);
    expect(await through('owner', { [name]: { owner: 'a' } })).toEqual([]);
  });
});
