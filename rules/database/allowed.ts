import { type AuthzctxConfig, globMatcher, isTestFile } from '@authzctx/analysis';

const matchers = new WeakMap<AuthzctxConfig, (path: string) => boolean>();

/** Tests, migrations, seeds and whatever else the config lets reach the database directly. */
export function mayUseDatabase(config: AuthzctxConfig, fileName: string): boolean {
  const isListed = matchers.get(config) ?? globMatcher(config.root, config.allow.database);
  matchers.set(config, isListed);
  return isListed(fileName) || isTestFile(config.root, fileName);
}
