/**
 * Augment this so that a misspelt action does not compile:
 * `declare module '@authzctx/runtime' { interface AuthzRegister { actions: 'A:read' | 'A:write' } }`
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface AuthzRegister {}

export type Action = AuthzRegister extends { actions: infer Registered }
  ? Registered & string
  : string;

/** Compared as text: `7`, `7n` and `'7'` are one id. */
export type ResourceId = string | number | bigint;

export function isName(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

/** Anything that is not an id has no text, so that `undefined` never matches "undefined". */
export function idText(id: unknown): string | undefined {
  if (typeof id === 'string') return id;
  return typeof id === 'bigint' || Number.isFinite(id) ? String(id) : undefined;
}
