import type { Rule } from './rule';

export const matchingAllocator: Rule = {
  name: 'matching-allocator',
  description: '',
  messages: {},
  check() {},
};
