import type { Linter, Rule as ESLintRule } from 'eslint';
import manifest from '../../package.json';
import type { Rule } from '../rule';
import { toESLintRule, type ConfigFinder } from './adapter';

export interface Plugin {
  meta: { name: string; version: string };
  rules: Record<string, ESLintRule.RuleModule>;
  configs: { recommended: Linter.Config };
}

export function createPlugin(rules: readonly Rule[], findConfig: ConfigFinder): Plugin {
  const recommended: Linter.Config = {
    name: 'authzctx/recommended',
    files: ['**/*.{ts,tsx,mts,cts}'],
    rules: Object.fromEntries(rules.map(({ name }) => [`authzctx/${name}`, 'error'])),
  };
  const plugin = {
    meta: { name: 'authzctx', version: manifest.version },
    rules: Object.fromEntries(rules.map((rule) => [rule.name, toESLintRule(rule, findConfig)])),
    configs: { recommended },
  };
  recommended.plugins = { authzctx: plugin };
  return plugin;
}
