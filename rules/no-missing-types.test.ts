import { expect, it } from 'vitest';
import { tempProject } from '../packages/cli/src/project/test-support';
import { expectMarkedIn, installedProject } from './test-support/installed';

const RULES = ['no-missing-types'];

it('reports what could hide a query, and lets an unrelated package be', async () => {
  const files = {
    'node_modules/mssql/package.json': '{ "name": "mssql" }',
    'node_modules/mssql/index.js': '',
    'node_modules/untyped/package.json': '{ "name": "untyped" }',
    'node_modules/untyped/index.js': '',
    'legacy.js': 'export const db = {};',
    'shims.d.ts': `declare module 'oracledb';`,
    'main.ts': `import 'kysely'; import 'pg'; import 'knex'; import 'express'; import 'node:fs';
      import { PrismaClient } from '@prisma/client'; //! ungenerated
      import { PrismaClient as Seventh } from './out/client'; //! ungenerated
      import type { User } from '@/generated/prisma/models'; //! ungenerated
      import slonik from 'slonik'; //! clientNotInstalled
      import { store } from '@acme/db'; //! clientNotInstalled
      import mssql from 'mssql'; //! clientUntyped
      import oracle from 'oracledb'; //! clientNotInstalled
      import { db } from './legacy.js'; //! unresolved
      export * from './gone'; //! unresolved
      const { Pool } = require('pg'); //! clientRequired
      import pad from 'absent-padding'; import untyped from 'untyped';
      import './styles.css'; import logo from './logo.svg';`,
    'main.test.ts': `import { PrismaClient } from '@prisma/client';`,
  };
  const messages = await expectMarkedIn(installedProject(files), files, RULES);
  expect(messages).toContainEqual(expect.stringContaining('Run "npx prisma generate"'));
  expect(messages).toContainEqual(expect.stringContaining('such as @types/mssql'));
});

it("takes Prisma's placeholder for a client that is not generated", () => {
  const files = {
    'node_modules/@prisma/client/package.json': '{ "name": "@prisma/client" }',
    'node_modules/@prisma/client/index.d.ts': 'export declare const PrismaClient: any;',
    'main.ts': `import { PrismaClient } from '@prisma/client'; //! ungenerated`,
  };
  return expectMarkedIn(tempProject(files), files, RULES);
});

it('reports a project that is not installed, once in each file', () => {
  const files = {
    'main.ts': `import { AuthzIO } from '@authzctx/runtime';
      import express from 'express'; //! projectNotInstalled
      import cors from 'cors';`,
  };
  return expectMarkedIn(tempProject(files), files, RULES);
});
