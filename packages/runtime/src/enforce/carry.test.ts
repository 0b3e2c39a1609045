import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { AuthzIO, WriteAuthzScope } from '../index';
import { code, scope, store, world } from '../test-support/world';

const write = () => WriteAuthzScope.run(scope, 'any', () => 'written').value;

test("it runs as its maker in another's run, with a record of its own", async () => {
  const { as, records } = world(store);
  const carried = await as('nobody', () => AuthzIO.carry(write));
  expect(await as('admin', () => code(carried()))).toBe('denied');
  expect(records.map(({ principal, outcome }) => `${principal} ${outcome}`)).toEqual([
    'u:nobody allowed',
    'u:nobody denied',
    'u:admin allowed',
  ]);
});

test('it keeps named policies, attributes, `this` and arguments', async () => {
  const options = { policies: ['Read'], attributes: { shop: 7 } };
  const work = function (this: any, n: number) {
    return [this.name, n, AuthzIO.can('A:read'), AuthzIO.principal()?.attributes];
  };
  const run = await world(store).as('guest', () => AuthzIO.carry(work), options);
  expect(await { name: 'queue', run }.run(2)).toEqual(['queue', 2, true, { shop: 7 }]);
});

test('during the request it starts at once; later it sees a revocation', async () => {
  let isRevoked = false;
  const { as } = world({ load: (request) => (isRevoked ? [] : store.load(request)) });
  const order: string[] = [];
  const carried = await as('admin', () => {
    const work = AuthzIO.carry(() => order.push(write()));
    void work();
    order.push('after');
    return work;
  });
  isRevoked = true;
  expect([await code(carried()), order]).toEqual(['denied', ['written', 'after']]);
});

test("a job's bypass goes along; a request's nested bypass or grant does not", async () => {
  const { authz, as } = world(store);
  const make = () => AuthzIO.carry(write);
  expect(await (await authz.runAuthzWithoutRequest('job', make))()).toBe('written');
  const { late } = await authz.runAuthzWithoutRequest('start-up', () => ({
    late: sleep(1).then(make),
  }));
  expect(await code((await late)())).toBe('no-principal');
  const nested = await as('nobody', () => authz.runAuthzWithoutRequest('look-up', make));
  expect(await code(nested())).toBe('denied');
  const granted = () => AuthzIO.withGrant('edit', ['Doc:write'], () => code(make()()));
  expect(await as('nobody', granted)).toBe('denied');
  expect(await code((await authz.runAuthz(make))())).toBe('no-principal');
  expect(make).toThrow('needs a run');
});

test('a refusal that nobody awaits does not end the process, and any other error still would', async () => {
  const listeners = process.listeners('unhandledRejection');
  const unhandled: unknown[] = [];
  process
    .removeAllListeners('unhandledRejection')
    .on('unhandledRejection', (e) => unhandled.push(e));
  onTestFinished(() => {
    process.removeAllListeners('unhandledRejection');
    for (const listener of listeners) process.on('unhandledRejection', listener);
  });
  await world(store).as('nobody', () => {
    void AuthzIO.carry(write)();
    void AuthzIO.carry(() => Promise.reject('own fault'))();
  });
  await sleep(5);
  expect(unhandled).toEqual(['own fault']);
});
