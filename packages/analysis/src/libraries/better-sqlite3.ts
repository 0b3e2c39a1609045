import type { Library } from './library';

export const betterSqlite3: Library = {
  name: 'better-sqlite3',
  packages: /^better-sqlite3$/,
  dialect: 'sqlite',
  isSynchronous: true,
  members: {
    statements: 'exec',
    prepares: 'prepare',
    runs: 'all get iterate run',
    passive: `DatabaseConstructor.() Transaction.* aggregate bind close columns defaultSafeIntegers
      expand function pluck raw safeIntegers transaction`,
  },
  creates: { constructors: ['Database'], factories: ['Database'] },
  guard: { takes: 'module' },
};
