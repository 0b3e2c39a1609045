// Lints the current folder with recommendedTypeChecked and our rules, and prints the time in ours.
// Two runs differ by more than the 5% to be measured, so this is one run with a clock on our rules.
// ESLint's own `stats` would put a clock on every rule, and so slow the run that ours are held to.
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';

const loading = performance.now();
const { default: plugin } = await import('../../dist/eslint.js');
let milliseconds = performance.now() - loading;
let ruleRuns = 0;

const timed =
  (work) =>
  (...args) => {
    const started = performance.now();
    const result = work(...args);
    milliseconds += performance.now() - started;
    return result;
  };

for (const rule of Object.values(plugin.rules)) {
  const create = timed(rule.create);
  rule.create = (context) => {
    ruleRuns += 1;
    return Object.fromEntries(Object.entries(create(context)).map(([on, fn]) => [on, timed(fn)]));
  };
}

const results = await new ESLint({
  overrideConfigFile: true,
  overrideConfig: [
    { ignores: ['**/dist/', '**/*.{js,mjs,cjs}'] },
    ...tseslint.configs.recommendedTypeChecked,
    {
      languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: process.cwd() } },
    },
    plugin.configs.recommended,
  ],
}).lintFiles('.');

const messages = results.flatMap((result) => result.messages);
console.log(
  JSON.stringify({
    seconds: milliseconds / 1000,
    ruleCount: Object.keys(plugin.configs.recommended.rules).length,
    ruleRuns,
    fileCount: results.filter(({ fatalErrorCount }) => fatalErrorCount === 0).length,
    findingCount: messages.filter(({ ruleId }) => ruleId?.startsWith('authzctx/')).length,
  }),
);
