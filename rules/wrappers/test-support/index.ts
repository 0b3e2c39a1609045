import { join } from 'node:path';
import { defaultConfig } from '@authzctx/analysis';
import { Linter } from 'eslint';
import ts from 'typescript';
import { expect } from 'vitest';
import { analyse, ROOT, WRAPPERS } from '../../../packages/analysis/src/test-support';
import { COMPILERS } from '../../../packages/analysis/src/test-support/compilers';
import { allRules, runRules } from '../../all';
import { createPlugin } from '../../eslint/plugin';
import { lint } from '../../test-support/lint';

/** `«id|text»` marks text that must be reported with that message id. */
const MARK = /«(\w+)\|([^»]*)»/g;

const PRELUDE = `${WRAPPERS}import { ScopeAllocator } from '@authzctx/runtime';
import { mockRead, mockWrite } from '@authzctx/runtime/testing';
interface User { id: string }
interface UserRepository {
  find(id?: string): Promise<Read<User | undefined>>;
  all(): Promise<Read<User[]>>;
  exists(id: string): Read<boolean>;
  save(): Promise<Write<User>>;
  clear(): Promise<Write<void>>;
}
declare const scope: ScopeAllocator<User>, user: User, ids: string[], flag: boolean, raw: any;
declare const repo: UserRepository, maybeRepo: UserRepository | undefined;
declare const read: Read<User>, write: Write<User>, maybe: Read<User> | undefined;
declare const res: { json(body?: any): void; send(body: unknown): void };
declare const expect: (value: unknown) => any, stub: any;
`;

/** Statements in an async function that has wrappers and a repository in scope. */
export const inFunction = (body) => `${PRELUDE}export async function main() {\n${body}\n}\n`;

function parse(marked) {
  const marks = [];
  let removed = 0;
  const code = marked.replace(MARK, (whole, id, text, at) => {
    marks.push({ id, start: at - removed, end: at - removed + text.length });
    removed += whole.length - text.length;
    return text;
  });
  return { code, marks };
}

function placeOf(code, offset) {
  const lines = code
    .slice(0, offset)
    .replace(/^\uFEFF/, '')
    .split('\n');
  return `${lines.length}:${lines.at(-1).length + 1}`;
}

/** So that no case needs the built runtime. */
const TESTING_PACKAGE = {
  'node_modules/@authzctx/runtime/package.json': '{ "name": "@authzctx/runtime" }',
  'node_modules/@authzctx/runtime/testing/index.ts': `export * from '${join(ROOT, '../packages/runtime/src/testing')}';`,
  'node_modules/@authzctx/runtime/testing/setup.ts': 'export {};',
};

/** Asserts that the code compiles, and that ESLint reports the marked places and no others. */
export function expectReports(
  rule,
  marked,
  { name = 'src/main.ts', files = {}, allow = {}, linter = Linter as any } = {},
) {
  const { code, marks } = parse(marked);
  const defaults = defaultConfig(ROOT);
  const settings = { ...defaults, allow: { ...defaults.allow, ...allow } };
  class NamedFileLinter extends linter {
    verify(text, config) {
      return super.verify(text, config, join(ROOT, name));
    }
  }
  const { program, messages } = lint(code, {
    linter: NamedFileLinter,
    files: { ...TESTING_PACKAGE, ...files, [name]: code },
    config: {
      ...createPlugin(allRules, () => settings).configs.recommended,
      rules: { [`authzctx/${rule.name}`]: 'error' },
      linterOptions: { reportUnusedDisableDirectives: 'off' },
    },
  });
  expect(
    messages.map(
      (m) => `${m.messageId ?? m.message} ${m.line}:${m.column}-${m.endLine}:${m.endColumn}`,
    ),
  ).toEqual(
    marks.map(({ id, start, end }) => `${id} ${placeOf(code, start)}-${placeOf(code, end)}`),
  );
  const errors = program.getSemanticDiagnostics(program.getSourceFile(join(ROOT, name)));
  expect(errors.map((one) => ts.flattenDiagnosticMessageText(one.messageText, '\n'))).toEqual([]);
  return messages;
}

/** The whole text after each suggestion. */
export function suggestedTexts(rule, marked, options = {}) {
  const { code } = parse(marked);
  return expectReports(rule, marked, options)
    .flatMap(({ suggestions = [] }) => suggestions)
    .map(({ fix: { range, text } }) => code.slice(0, range[0]) + text + code.slice(range[1]));
}

export function expectReportsOfOldestCompiler(rule, marked) {
  const { code, marks } = parse(marked);
  const sources = { ...TESTING_PACKAGE, 'src/main.ts': code };
  const { analysis, config, file } = analyse(sources, { ts: COMPILERS.at(-1)[1] });
  const found = runRules(analysis, config, file(), [rule]);
  const describe = (id, start, end) => `${id} ${placeOf(code, start)} ${code.slice(start, end)}`;
  expect(found.map(({ messageId, start, end }) => describe(messageId, start, end))).toEqual(
    marks.map(({ id, start, end }) => describe(id, start, end)),
  );
}

export const withBomAndCrlf = (code) => `\uFEFF${code.replaceAll('\n', '\r\n')}`;
