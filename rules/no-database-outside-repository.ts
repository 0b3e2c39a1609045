import type { Rule } from './rule';

export const noDatabaseOutsideRepository: Rule = {
  name: 'no-database-outside-repository',
  description: '',
  messages: {},
  check() {},
};
