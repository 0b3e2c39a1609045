import { type CheckSite, createCheckFinder } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Rule } from './rule';

const messages = {
  legacy:
    "This tests the principal's grants directly, so central policies have no say. " +
    'Use AuthzIO.can; "authzctx migrate checks" rewrites it where that changes no answer.',
};

const finders = new WeakMap<object, (file: TS.SourceFile) => CheckSite[]>();

export const noLegacyPermissionCheck: Rule<keyof typeof messages> = {
  name: 'no-legacy-permission-check',
  description: "Disallow boolean checks on the current principal's legacy grants",
  messages,
  check({ analysis, config, file, report }) {
    const sitesIn = finders.get(analysis) ?? createCheckFinder(analysis, config);
    finders.set(analysis, sitesIn);
    for (const { first, last, isOnPrincipal } of sitesIn(file)) {
      if (isOnPrincipal) report({ node: first, end: last.end, messageId: 'legacy' });
    }
  },
};
