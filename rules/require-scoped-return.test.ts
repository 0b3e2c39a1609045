import { describe, expect, it } from 'vitest';
import { analyse, WRAPPERS } from '../packages/analysis/src/test-support';
import { runRules } from './all';
import { lint, LINTERS } from './test-support/lint';

const CODE = `${WRAPPERS}import type { Gone } from 'gone';
import { Crud } from './crud';
export interface UserRepo {
  findAll(): Promise<string[]>;
  save(): Promise<Write<void> | undefined>;
  overdue(): any;
  load(): Gone;
  count(): Promise<Read<number>>;
  /** @authzExempt holds no data */
  close(): void;
}
export class TagRepo extends Crud {}
`;
const files = { 'src/crud.ts': 'export class Crud { remove(): void {} }' };
const EXPECTED = [
  'unwrapped 5:3-5:10',
  'partlyWrapped 6:3-6:7',
  'any 7:3-7:10',
  'unresolved 8:3-8:7',
  'inherited 13:14-13:21',
];
const placesOf = ({ messages }) =>
  messages.map((m) => `${m.messageId} ${m.line}:${m.column}-${m.endLine}:${m.endColumn}`);

describe.each(LINTERS)('%s', (_, linter) => {
  it.each([
    ['a clean file', CODE],
    ['CRLF and a byte-order mark', `\uFEFF${CODE.replaceAll('\n', '\r\n')}`],
  ])('reports each problem at its name in %s', (_, code) => {
    expect(placesOf(lint(code, { linter, files }))).toEqual(EXPECTED);
  });

  it('says the same as it does without ESLint', () => {
    const { analysis, config, file } = analyse({ ...files, 'src/main.ts': CODE });
    const { messages } = lint(CODE, { linter, files });
    expect(messages.map(({ ruleId, message }) => [ruleId, message])).toEqual(
      runRules(analysis, config, file()).map(({ rule, message }) => [`authzctx/${rule}`, message]),
    );
  });
});

it('names the method and the wrapper to return', () => {
  const [read, write, unknown, , inherited] = lint(CODE, { files }).messages.map((m) => m.message);
  expect(read).toMatch(
    /^UserRepo\.findAll returns Promise<string\[\]>.* Return ReadAuthzScopeRepoFilter\./,
  );
  expect(write).toMatch(/^UserRepo\.save .*return WriteAuthzScope,/);
  expect(unknown).toContain('ReadAuthzScopeRepoFilter if it only reads or WriteAuthzScope');
  expect(inherited).toMatch(/^TagRepo\.remove is inherited from Crud .*return WriteAuthzScope\.$/);
});
