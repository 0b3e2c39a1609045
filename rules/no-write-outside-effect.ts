import type { Rule } from './rule';

export const noWriteOutsideEffect: Rule = {
  name: 'no-write-outside-effect',
  description: '',
  messages: {},
  check() {},
};
