export {
  type AuthzctxConfig,
  type ChecksConfig,
  CONFIG_FILE_NAME,
  configFromText,
  defaultConfig,
} from './config';
export { findConfig, type FoundConfig } from './find';
export { globMatcher } from './globs';
