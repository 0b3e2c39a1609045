import { join } from 'node:path';
import { Linter } from 'eslint';
import { Linter as Linter9 } from 'eslint9';
import tseslint from 'typescript-eslint';
import { programOf, ROOT } from '../../packages/analysis/src/test-support';
import plugin from '..';

export const LINTERS: [string, any][] = [
  [`ESLint ${Linter9.version}`, Linter9],
  [`ESLint ${Linter.version}`, Linter],
];

/** Lints `src/main.ts` with real ESLint and the real parser. */
export function lint(
  code: string,
  { linter = Linter as any, files = {}, config = plugin.configs.recommended as any } = {},
) {
  const { program } = programOf({ ...files, 'src/main.ts': code });
  const languageOptions = { parser: tseslint.parser, parserOptions: { programs: [program] } };
  const messages = new linter({ cwd: ROOT }).verify(
    code,
    [config, { files: ['**/*.ts'], languageOptions }],
    join(ROOT, 'src/main.ts'),
  );
  return { program, messages };
}
