export type { Action, AuthzRegister, ResourceId } from './decide/action';
export { ActionComposing } from './decide/composing';
export type { ActionQuestion } from './decide/composing';
export type {
  Condition,
  FieldTests,
  NamedPolicy,
  Policy,
  PolicyDocument,
  Statement,
} from './decide/document';
export type { StatementRef } from './decide/grant';
export type { Predicate } from './decide/predicate';
export { formatPolicyPath, PolicyDocumentError } from './decide/problems';
export type { PolicyPath, PolicyProblem } from './decide/problems';
export { validatePolicyDocument } from './decide/validate';
export { ScopeAllocator } from './enforce/allocator';
export type { ScopeAllocation } from './enforce/allocator';
export { AuthzIO } from './enforce/authz-io';
export { createAuthz } from './enforce/create-authz';
export type { Authz, AuthzOptions } from './enforce/create-authz';
export { ReadAuthzScopeRepoFilter } from './enforce/read';
export type {
  AuthzMode,
  DecisionRecord,
  GrantUse,
  QuestionDecision,
  ScopeDecision,
  UnwrappedStatement,
} from './enforce/record';
export type { Masked } from './enforce/mask';
export type { RowFilter } from './enforce/row-filter';
export { WriteAuthzScope } from './enforce/write';
export type { WriteTarget } from './enforce/write';
export { AuthzError } from './errors';
export type { AuthzErrorCode } from './errors';
export { MemoryPolicyStore } from './manage/memory-store';
export type { PolicyRequest, PolicyStore } from './manage/store';
export { jsonLinesSink } from './support/json-lines-sink';
export type { DecisionSink, SinkOptions, TextStream } from './support/json-lines-sink';
export type { Principal, PrincipalOptions } from './support/principal';
