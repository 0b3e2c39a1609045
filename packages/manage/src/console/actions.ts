// The names end in no common verb, so that a pattern such as "*:read" does not match them.
export const VIEW_ACTION = 'authzctx:viewPolicies';
/** Its holder can grant itself anything, so it includes viewing, and is not divided further. */
export const MANAGE_ACTION = 'authzctx:managePolicies';
export const CONSOLE_ACTIONS: readonly string[] = [MANAGE_ACTION, VIEW_ACTION];
