import { guardsOf, lastNameOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Rule } from './rule';

const messages = {
  unguarded:
    'This {{name}} client is not always guarded, so nothing decides its statements. ' +
    'Pass it to guard() where it is created.',
  driverUnguarded:
    '{{name}} opens its own {{driver}} connections, and they are not guarded. Import {{driver}} ' +
    'and pass the module to guard(), here or in a file that is loaded with this one.',
  driverUnknown:
    'This {{name}} client is not known to use a guarded driver. Give it a guarded client, or write ' +
    "the driver's name in its options and guard that driver's module.",
  refused:
    'guard() does not take this {{name}} value, and throws at start-up. It takes a client of pg, ' +
    'postgres.js, mysql2, better-sqlite3, node:sqlite, PGlite or Prisma. For another ORM, guard its driver.',
  unlisted:
    'No guard lists this allocator in its scopes, so a deny on {{name}} does not reach direct ' +
    'queries on its tables. Add it: guard(client, { scopes: [...] }).',
};

export const noUnguardedClient: Rule<keyof typeof messages> = {
  name: 'no-unguarded-client',
  description: 'Require every database client to be guarded, in a project that uses the guard',
  messages,
  check({ analysis, file, report }) {
    const { ts } = analysis;
    for (const { problem, node, name, driver = '' } of guardsOf(analysis)?.faults() ?? []) {
      if (node.getSourceFile() !== file) continue;
      const named = ts.isClassLike(node)
        ? node.name
        : lastNameOf(ts, (node as TS.CallExpression).expression);
      report({ node: named ?? node, messageId: problem, data: { name, driver } });
    }
  },
};
