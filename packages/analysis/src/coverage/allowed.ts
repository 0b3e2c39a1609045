import { type AuthzctxConfig, globMatcher } from '../config';
import { isTestFile } from '../entities/test-files';

type Config = Pick<AuthzctxConfig, 'root'> & Partial<Pick<AuthzctxConfig, 'allow'>>;

const matchers = new WeakMap<Config, (path: string) => boolean>();

/** Tests, migrations, seeds and whatever else the config lets reach the database directly. */
export function mayUseDatabase(config: Config, fileName: string): boolean {
  const isListed = matchers.get(config) ?? globMatcher(config.root, config.allow?.database ?? []);
  matchers.set(config, isListed);
  return isListed(fileName) || isTestFile(config.root, fileName);
}
