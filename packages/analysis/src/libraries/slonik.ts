import type { Library } from './library';

export const slonik: Library = {
  name: 'slonik',
  packages: /^(slonik|@slonik\/.+)$/,
  dialect: 'postgres',
  members: {
    statements: `any anyFirst exists many manyFirst maybeOne maybeOneFirst one oneFirst query
      stream`,
    fragments: 'fragment unsafe',
    passive: 'connect createPool end transaction',
  },
  creates: { constructors: [], factories: ['createPool'] },
  fragmentTypes: /SqlToken$/,
};
