import type { Library } from './library';

export const nodeSqlite: Library = {
  name: 'node:sqlite',
  packages: /^node:sqlite$/,
  dialect: 'sqlite',
  isSynchronous: true,
  members: {
    statements: 'exec SQLTagStore.all SQLTagStore.get SQLTagStore.iterate SQLTagStore.run',
    prepares: 'prepare',
    runs: 'all get iterate run',
    writes: 'applyChangeset',
    passive: `SQLTagStore.clear aggregate close columns createTagStore function location open
      setAllow* setReadBigInts setReturnArrays`,
  },
  creates: { constructors: ['DatabaseSync'], factories: [] },
  guard: { takes: 'module' },
};
