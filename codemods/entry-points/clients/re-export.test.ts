import { expect, test } from 'vitest';
import { migrate } from '../test-support';

test("Drizzle's driver is known through a re-export", () => {
  const { files, left } = migrate({
    'src/kit.ts': `export * as orm from 'drizzle-orm/node-postgres';\n`,
    'src/db.ts': `import { orm } from './kit';

const { drizzle } = orm;
export const db = drizzle('postgres://');
`,
  });
  expect(left).toEqual({});
  expect(files['src/authz.ts']).toMatch(/^guard\(pg\)/m);
}, 120_000);
