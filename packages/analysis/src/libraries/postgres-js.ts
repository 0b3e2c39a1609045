import type { Library } from './library';

export const postgresJs: Library = {
  name: 'postgres.js',
  packages: /^postgres$/,
  dialect: 'postgres',
  members: {
    // The same tag makes a statement and a part of one.
    fragments: '*Sql.() unsafe',
    unknown: 'file largeObject',
    passive: `Pending*.* array begin end json listen notify postgres release reserve savepoint
      typed unlisten`,
  },
  creates: { constructors: [], factories: ['postgres'] },
  guard: { takes: 'client' },
  // Called with parentheses, the client only quotes names and values.
  judge: ({ ts, call, name }) =>
    name === '()' &&
    ts.isCallExpression(call) &&
    call.arguments.every((one) => !ts.isSpreadElement(one))
      ? { access: 'none' }
      : undefined,
};
