export type { AccessEffects, Area, PolicyAccessChange, Region } from './access/types';
export { FilePolicyStore } from './file/file-store';
export type { FilePolicyStoreOptions } from './file/file-store';
export { PolicyConflictError, PolicyStoreError } from './store/errors';
export type { Conflict, PolicyStoreErrorCode } from './store/errors';
export { openPolicyStore } from './store/open';
export type {
  AccessGroup,
  ChangeCounts,
  ChangeOptions,
  ChangeRequest,
  ChangeResult,
  DefaultsAccessChange,
  GroupedAccessDiff,
  HistoryEntry,
  HistoryItem,
  HistoryPageRequest,
  ImportOptions,
  ManagedPolicyStore,
  OpenPolicyStoreOptions,
  Page,
  PageRequest,
  PolicyEdit,
  PrincipalPageRequest,
  Revision,
  StoredDefaults,
  StoredPolicy,
  StoredPrincipal,
} from './store/types';
