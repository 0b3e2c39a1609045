import { join } from 'node:path';
import { defaultConfig } from '@authzctx/analysis';
import current from 'typescript';
import tseslint from 'typescript-eslint';
import oldest from 'typescript47';
import { describe, expect, it } from 'vitest';
import plugin from '..';
import { tempProject } from '../../packages/cli/src/project/test-support';
import { lint, LINTERS } from '../test-support/lint';
import { compilerOf } from './compiler';
import { createPlugin } from './plugin';

const renaming = {
  name: 'rename',
  description: 'Suggests a new name for the first variable',
  messages: { found: 'Found {{name}}.', rename: 'Call it {{name}}.' },
  check({ file, report }) {
    const node = file.statements[0].declarationList.declarations[0].name;
    const edits = [{ start: node.getStart(), end: node.end, text: 'b' }];
    const suggestions = [{ messageId: 'rename', data: { name: 'b' }, edits }];
    report({ node, messageId: 'found', data: { name: node.text }, suggestions });
  },
};

describe.each(LINTERS)('%s', (_, linter) => {
  it.each([
    ['no project', { parser: tseslint.parser }],
    ['another parser', {}],
  ])('fails with instructions when there is %s', (_, languageOptions) => {
    const config = [plugin.configs.recommended, { languageOptions }];
    expect(() => new linter().verify('const a = 1;', config, 'a.ts')).toThrow(
      /require-scoped-return needs type information.*a\.ts.*projectService: true/,
    );
  });

  it.each(['', '\uFEFF'])('places a suggestion after the prefix %j', (prefix) => {
    const config = createPlugin([renaming], defaultConfig).configs.recommended;
    expect(lint(`${prefix}const a = 1;`, { linter, config }).messages).toMatchObject([
      {
        message: 'Found a.',
        column: 7,
        suggestions: [{ desc: 'Call it b.', fix: { range: [6, 7], text: 'b' } }],
      },
    ]);
  });

  it("reads the project's config, under the project service", () => {
    const code = '\uFEFFexport class UserStore { list() {} }';
    const cwd = tempProject({
      'authzctx.config.json': '{ "repositories": { "suffixes": ["Store"] } }',
      'users.ts': code,
    });
    const parserOptions = { projectService: true, tsconfigRootDir: cwd };
    const config = [
      plugin.configs.recommended,
      { languageOptions: { parser: tseslint.parser, parserOptions } },
    ];
    expect(new linter({ cwd }).verify(code, config, join(cwd, 'users.ts'))).toMatchObject([
      { ruleId: 'authzctx/require-scoped-return', line: 1, column: 26, endColumn: 30 },
    ]);
  });
});

describe('the compiler', () => {
  const find = (ts) =>
    compilerOf(ts.createSourceFile('a.ts', '', 99), tseslint.parser, import.meta.filename);

  it.each([[current], [oldest]])('is the copy that parsed the file (%#)', (ts) => {
    expect(find(ts).version).toBe(ts.version);
  });

  it('is never guessed', () => {
    const file: any = new (class SourceFileOfAnotherCopy {})();
    expect(() => compilerOf(file, tseslint.parser, import.meta.filename)).toThrow(
      /cannot find the copy/,
    );
  });
});
