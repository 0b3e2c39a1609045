import type { Library } from './library';

export const pglite: Library = {
  name: 'pglite',
  packages: /^@electric-sql\/pglite$/,
  dialect: 'postgres',
  members: {
    statements: 'exec incrementalQuery query sql',
    fragments: 'raw',
    passive: 'close create describeQuery listen rollback runExclusive transaction unlisten',
  },
  creates: { constructors: ['PGlite'], factories: ['create'] },
  guard: { takes: 'client' },
};
