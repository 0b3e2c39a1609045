import { createRequire } from 'node:module';
import { join } from 'node:path';

export function rulesReport(root) {
  const { rules, configs } = createRequire(import.meta.url)(join(root, 'dist/eslint.cjs'));
  return Object.keys(rules)
    .sort()
    .flatMap((name) => {
      const { schema, messages } = rules[name].meta;
      const id = `authzctx/${name}`;
      return [
        id,
        `  options ${JSON.stringify(schema ?? [])}`,
        ...Object.entries(configs).map(
          ([config, { rules: levels }]) => `  ${config} ${JSON.stringify(levels[id] ?? 'off')}`,
        ),
        ...Object.keys(messages)
          .sort()
          .map((messageId) => `  message ${messageId}`),
        '',
      ];
    });
}
