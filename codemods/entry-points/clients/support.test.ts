import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { tempFolder } from '../../../packages/cli/src/project/test-support';
import { obstacleTo } from './support';

const schema = (provider) => `generator client {\n  provider = "prisma-client-js"\n}
datasource db {\n  provider = "${provider}"\n}\n`;

test.each([
  ['prisma', '@prisma/client', '6.19.0', 'postgresql', undefined],
  ['prisma', '@prisma/client', '3.15.2', 'postgresql', '3.15.2 is installed'],
  ['prisma', '@prisma/client', '6.19.0', 'mongodb', 'mongodb provider'],
  ['pg', 'pg', '7.18.2', 'mongodb', '7.18.2 is installed'],
  ['postgres', 'postgres', '3.3.5', 'mysql', '3.3.5 is installed'],
  ['postgres', 'postgres', '3.4.5', 'mysql', undefined],
])('%s from %s %s, beside a schema for %s: %s', (library, name, version, provider, expected) => {
  const dir = tempFolder({
    [`node_modules/${name}/package.json`]: JSON.stringify({ version }),
    'prisma/schema.prisma': schema(provider),
  });
  const file = ts.createSourceFile(join(dir, 'src/db.ts'), '', ts.ScriptTarget.Latest, true);
  expect(obstacleTo({ ts } as any, library, file, dir)).toEqual(
    expected && expect.stringContaining(expected),
  );
});
