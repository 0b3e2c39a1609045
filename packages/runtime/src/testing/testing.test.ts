import './setup';
import { expect, test } from 'vitest';
import { ReadAuthzScopeRepoFilter as Read, WriteAuthzScope as Write } from '../index';
import { scope } from '../test-support/world';
import { assertScopes, mockRead, mockWrite, runAs } from './index';

const write = () => Write.run(scope, 'any', () => 1).value;
const atModuleScope = Read.aggregate(scope, 2).filteredValue();

test('the set-up allows everything except in a real run', async () => {
  expect([atModuleScope, write()]).toEqual([2, 1]);
  await expect(runAs({ allow: ['*:read'] }, write)).rejects.toThrow('denied Doc:write');
});

test('mocks open in any run', async () => {
  const [read, written] = [mockRead(1), mockWrite(2)];
  expect(await runAs({}, () => [read.filteredValue(), written.value])).toEqual([1, 2]);
});

test('assertScopes names the difference', async () => {
  await assertScopes(['Doc:write'], write);
  await expect(assertScopes([], write)).rejects.toThrow('used but not expected: Doc:write');
});
