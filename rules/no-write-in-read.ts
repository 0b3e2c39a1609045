import type { Rule } from './rule';

export const noWriteInRead: Rule = {
  name: 'no-write-in-read',
  description: '',
  messages: {},
  check() {},
};
