import {
  DATABASE_LIBRARIES,
  guardsOf,
  lastNameOf,
  mayUseDatabase,
  textOfName,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import { inheritorAt, isInRepository } from './database/inherited';
import { isCovered, queriesIn } from './database/queries';
import type { Rule } from './rule';

const OUTSIDE = '{{name}} reaches the database ({{library}}) outside a repository';

const messages = {
  outside:
    `${OUTSIDE}, where no scope covers it. Move it into a repository method, or list this file ` +
    'under "allow.database" in authzctx.config.json.',
  notGuarded:
    `${OUTSIDE}, on a client that is not known to be guarded. Guard the client, or move the ` +
    'query into a repository method.',
  guarded: `${OUTSIDE}, and "directQueries" is "never". Move it into a repository method.`,
};

const isGuardable = (library: string): boolean =>
  DATABASE_LIBRARIES.some(({ name, guard }) => name === library && guard);

export const noDatabaseOutsideRepository: Rule<keyof typeof messages> = {
  name: 'no-database-outside-repository',
  description: 'Disallow database queries outside repositories',
  messages,
  check({ analysis, config, file, report }) {
    if (mayUseDatabase(config, file.fileName)) return;
    const isOutside = (call: TS.Node): boolean => !isInRepository(analysis, call);
    for (const { call, callee, found } of queriesIn(analysis, file, isOutside)) {
      if (inheritorAt(analysis, callee) || isCovered(analysis, call)) continue;
      const guards = guardsOf(analysis);
      const isGuarded = guards?.guardingOf(call) !== undefined;
      if (isGuarded && config.directQueries === 'guarded') continue;
      const node = lastNameOf(analysis.ts, callee) ?? callee;
      const data = { name: textOfName(node), library: found.library };
      const mayBeGuarded = guards && isGuardable(found.library);
      report({
        node,
        messageId: isGuarded ? 'guarded' : mayBeGuarded ? 'notGuarded' : 'outside',
        data,
      });
    }
  },
};
