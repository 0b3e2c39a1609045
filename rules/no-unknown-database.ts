import { blindnessOf, mayUseDatabase } from '@authzctx/analysis';
import type { Rule } from './rule';

const messages = {
  unknown:
    '{{name}} looks like a database library, and authzctx does not know it, so its queries cannot ' +
    'be told apart. Describe it in authzctx.config.json: ' +
    '"clients": [{ "from": "{{name}}", "reads": [], "writes": [], "statements": [] }].',
};

export const noUnknownDatabase: Rule<keyof typeof messages> = {
  name: 'no-unknown-database',
  description: 'Disallow database libraries that are neither built in nor described in the config',
  messages,
  check({ analysis, config, file, report }) {
    if (file.isDeclarationFile || mayUseDatabase(config, file.fileName)) return;
    // A configured client of the project's own stands for whatever it is built on.
    if (!analysis.isProjectFile(file) || analysis.isClientMember(file)) return;
    for (const { node, name } of blindnessOf(analysis).unknownLibrariesIn(file)) {
      report({ node, messageId: 'unknown', data: { name } });
    }
  },
};
