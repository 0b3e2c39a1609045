import type { Library } from './library';

export const pg: Library = {
  name: 'pg',
  packages: /^pg(-pool)?$/,
  dialect: 'postgres',
  members: {
    statements: 'query',
    unknown: 'copyFrom',
    passive: 'connect end escape* getTypeParser release setTypeParser',
  },
  creates: { constructors: ['Client', 'Pool'], factories: [] },
  guard: { takes: 'module' },
};
