import type { Library } from './library';

export const mysql2: Library = {
  name: 'mysql2',
  packages: /^mysql2?$/,
  dialect: 'mysql',
  members: {
    statements: 'execute query',
    prepares: 'prepare',
    fragments: 'format raw',
    runs: 'Prepare*.execute',
    passive: `beginTransaction close commit connect createConnection createPool createPoolCluster
      destroy end escape escapeId getConnection pause ping promise release releaseConnection resume
      rollback stream unprepare`,
  },
  creates: { constructors: [], factories: ['createConnection', 'createPool', 'createPoolCluster'] },
  guard: { takes: 'module', packages: /^mysql2$/ },
};
