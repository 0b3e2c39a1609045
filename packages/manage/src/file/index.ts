export { optionsFromEnvironment } from './environment';
export { FilePolicyStore } from './file-store';
export type { FilePolicyStoreOptions } from './file-store';
