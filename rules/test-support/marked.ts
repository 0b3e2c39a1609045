import { expect, vi } from 'vitest';
import { defaultConfig } from '../../packages/analysis/src/config';
import { ROOT, WRAPPERS } from '../../packages/analysis/src/test-support';
import { LIBRARIES } from '../../packages/analysis/src/test-support/libraries';
import { allRules } from '../all';
import { createPlugin } from '../eslint/plugin';
import { lint } from './lint';

// The plugin reads package names from disk, where the libraries' stand-ins are not.
vi.mock('node:fs', async (importOriginal) => {
  const fs: any = await importOriginal();
  const { LIBRARIES } = await import('../../packages/analysis/src/test-support/libraries');
  const readFileSync = (path, ...rest) =>
    LIBRARIES[String(path).split('in-memory-project/')[1]] ?? fs.readFileSync(path, ...rest);
  return { ...fs, readFileSync };
});

const PRELUDE = `${WRAPPERS}import { ScopeAllocator } from '@authzctx/runtime';
interface User { id: string; name: string }
export const userScope = ScopeAllocator.allocate<User>({ resource: 'User', readScope: ['r'], writeScope: ['w'], idOf: (u) => u.id });
declare const kysely: import('kysely').Kysely<{ a: { id: number } }>, knex: import('knex').Knex,
  drizzle: import('drizzle-orm').Db, orm: import('typeorm').Repository<User>, user: User, text: string,
  model: import('mongoose').Model, prisma: import('@prisma/client').PrismaClient;
`;

/** Expects a report on just the lines that end in `//! messageId text`, covering that text. */
export function expectMarked(rule: string, source: string, { files = {}, settings = {} } = {}) {
  const code = PRELUDE + source;
  const lines = code.split('\n');
  const own = { ...defaultConfig(ROOT), ...settings };
  const config = createPlugin(allRules, () => own).configs.recommended;
  const { messages } = lint(code, { files: { ...LIBRARIES, ...files }, config });
  const found = messages
    .filter(({ ruleId }) => ruleId === null || ruleId === `authzctx/${rule}`)
    .map(
      (m) => `${m.line} ${m.messageId} ${lines[m.line - 1].slice(m.column - 1, m.endColumn - 1)}`,
    );
  expect(found).toEqual(
    lines.flatMap((line, i) =>
      line
        .split(' //! ')
        .slice(1)
        .map((mark) => `${i + 1} ${mark}`),
    ),
  );
}
