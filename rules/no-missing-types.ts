import { blindnessOf, isTestFile } from '@authzctx/analysis';
import type { Rule } from './rule';

const messages = {
  ungenerated:
    'The Prisma client is not generated, so no query on it can be seen. Run "npx prisma generate".',
  clientNotInstalled:
    '{{name}} is not installed, so no query through it can be seen. Install the dependencies.',
  clientUntyped: '{{name}} has no types, so no query through it can be seen. Install {{types}}.',
  clientRequired:
    'require() gives {{name}} no type, so no query through it can be seen. Load it with import.',
  projectNotInstalled:
    "The project's dependencies are not installed, so calls into them cannot be seen. Install them.",
  unresolved:
    '{{name}} cannot be found or has no types, so calls into it cannot be seen. Generate or build ' +
    'it, correct the path, or set allowJs in tsconfig.json if it is JavaScript.',
};

function typesOf(name: string): string {
  if (name.startsWith('node:')) return 'a version of @types/node that has it';
  return `its types, such as @types/${name.replace(/^@(.*)\//, '$1__').replace(/:.*/, '')}`;
}

export const noMissingTypes: Rule<keyof typeof messages> = {
  name: 'no-missing-types',
  description: 'Disallow imports whose missing types could hide a database query',
  messages,
  check({ analysis, config, file, report }) {
    if (file.isDeclarationFile || isTestFile(config.root, file.fileName)) return;
    if (!analysis.isProjectFile(file)) return;
    for (const { problem, node, name } of blindnessOf(analysis).missingTypesIn(file)) {
      report({ node, messageId: problem, data: { name, types: typesOf(name) } });
    }
  },
};
