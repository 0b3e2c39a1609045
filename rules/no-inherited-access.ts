import type { Rule } from './rule';

export const noInheritedAccess: Rule = {
  name: 'no-inherited-access',
  description: '',
  messages: {},
  check() {},
};
