export { type AuthzctxConfig, type ChecksConfig, CONFIG_FILE_NAME, defaultConfig } from './config';
export { findConfig, type FoundConfig } from './find';
export { globMatcher } from './globs';
