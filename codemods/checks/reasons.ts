/** Why a check was left, and what a person can do about it. The names appear in reports. */
export const REASONS = {
  'other-subject': {
    message: 'It asks about someone who is not known to be the current principal.',
    remedy:
      'If that is the caller, add the expression to checks.principals. For another principal, use AuthzIO.requestBoolPolicy, or keep the check and list its file in checks.exclude.',
  },
  'dynamic-permission': {
    message: 'The token is not a constant string, so its action is not known.',
    remedy: 'Call AuthzIO.can by hand, or list the file in checks.exclude.',
  },
  'unsupported-check': {
    message: 'It looks at the grants in a way that is more than a test for some tokens.',
    remedy: 'Write it as tests for single tokens, or call AuthzIO.can by hand.',
  },
  'unawaited-promise': {
    message:
      'Its result is a promise that is not awaited here. As a condition, that always passes.',
    remedy: 'Await it.',
  },
  'not-boolean': {
    message: 'Its result may be used as more than true or false.',
    remedy: 'Wrap it in Boolean() if only that matters.',
  },
  'default-allow': {
    message: 'It treats missing grants differently from a refusal, and may pass for them.',
    remedy: 'Decide what a missing value means, and test for the token itself.',
  },
  'ambiguous-token': {
    message:
      'Two of the grants properties have a token of this name, and it can be only one policy.',
    remedy: 'Rename one of the two tokens.',
  },
  'no-action': {
    message: 'It names no ordinary token, so there is no action to ask about.',
    remedy: 'Choose an action for it, and call AuthzIO.can by hand.',
  },
  'too-complex': {
    message: 'It involves too many tokens to try every combination.',
    remedy: 'Split it into separate conditions.',
  },
  inconsistent: {
    message: 'It answers differently from the central policies.',
    remedy: 'Correct the check, or take the central meaning with --accept-changes.',
  },
  'not-equivalent': {
    message: 'No question about its actions gives the same answers.',
    remedy: 'Correct the check, checks.actions or the policy of that token.',
  },
  'other-case': {
    message: 'Another case of its switch cannot be rewritten, and they change only together.',
    remedy: 'Deal with that case.',
  },
  'casl-check': {
    message: "CASL's rules are built at run time, so no rewrite of this check can be proved.",
    remedy:
      'It can stay: it keeps working, and policies restrict further ("authzctx adopt" sets that up). To retire it, write its rule as a policy, and call AuthzIO.can or use a wrapper here.',
  },
  'decorator-check': {
    message: 'A guard gives this decorator its meaning at run time, so no rewrite can be proved.',
    remedy:
      'It can stay: it keeps working, and policies restrict further. To retire it, give its roles a policy with an action, and put @RequireScope with that action here.',
  },
  'compile-error': {
    message: 'Rewriting the checks of this file would add a compiler error.',
    remedy: 'Change the code at the cause, or call AuthzIO.can by hand.',
  },
} as const;

export type Reason = keyof typeof REASONS;
