import { controllerFile, routesFile, serviceFile, testFile } from './application.js';
import { planFeatures } from './features.js';
import { dtoFile, entityFile, eventsFile, tableFile } from './model.js';
import { repositoryFile } from './repository.js';

const FILES_PER_FEATURE = 8;
const ROUTES_PER_FEATURE = 4;

const SHARED = {
  'src/shared/errors.ts': `export class NotFound extends Error {}
export class BadRequest extends Error {}
`,
  'src/shared/session.ts': `import type { Request } from 'express';
import { BadRequest } from './errors.js';

export function userOf(request: Request): string {
  const user = request.header('x-user');
  if (!user) throw new BadRequest('Not signed in');
  return user;
}
`,
  'src/shared/input.ts': `import { BadRequest } from './errors.js';

interface Kinds {
  string: string;
  number: number;
  boolean: boolean;
}

export function field<Kind extends keyof Kinds>(body: unknown, key: string, kind: Kind): Kinds[Kind] {
  const value = (body as Record<string, unknown> | undefined)?.[key];
  if (typeof value !== kind) throw new BadRequest(\`\${key} must be a \${kind}\`);
  return value as Kinds[Kind];
}
`,
};

export const TSCONFIG = {
  compilerOptions: {
    strict: true,
    target: 'es2022',
    lib: ['es2023'],
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
  },
  include: ['src'],
};

export const PACKAGES = ['@types/express', '@types/node', 'express', 'kysely', 'vitest'];

function schemaFile(area, features) {
  const imports = features.map(
    ({ Name, file }) => `import type { ${Name}Table } from './${file}/${file}.table.js';\n`,
  );
  const tables = features.map(({ Name, table }) => `  ${table}: ${Name}Table;\n`);
  return `${imports.join('')}\nexport interface ${area}Schema {\n${tables.join('')}}\n`;
}

function appFile(features) {
  const imports = features.map(
    ({ name, file, areaFolder }) =>
      `import { ${name}Routes } from './${areaFolder}/${file}/${file}.routes.js';\n`,
  );
  const mounts = features.map(({ name, file }) => `  app.use('/${file}', ${name}Routes(db));\n`);
  return `import type { Authz } from '@authzctx/runtime';
import { authzMiddleware } from '@authzctx/runtime/express';
import express, { type Express } from 'express';
import type { Kysely } from 'kysely';
${imports.join('')}
export function createApp(db: Kysely<any>, authz: Authz): Express {
  const app = express();
  app.use(authzMiddleware({ authz, principal: () => ({ id: 'user:1' }) }));
${mounts.join('')}  return app;
}
`;
}

function sourcesOf(features) {
  const files = new Map(Object.entries({ ...SHARED, 'src/app.ts': appFile(features) }));
  for (const feature of features) {
    const { area, areaFolder, file, isTested } = feature;
    const schema = `src/${areaFolder}/schema.ts`;
    if (!files.has(schema)) {
      const members = features.filter((one) => one.area === area);
      files.set(schema, schemaFile(area, members));
    }
    const templates = {
      ts: entityFile,
      'table.ts': tableFile,
      'repository.ts': repositoryFile,
      'service.ts': serviceFile,
      'dto.ts': dtoFile,
      'controller.ts': controllerFile,
      'routes.ts': routesFile,
      ...(isTested ? { 'service.test.ts': testFile } : { 'events.ts': eventsFile }),
    };
    for (const [ending, template] of Object.entries(templates)) {
      files.set(`src/${areaFolder}/${file}/${file}.${ending}`, template(feature));
    }
  }
  return files;
}

/** An interface, its class and its fake each count their methods. */
function methodCountOf({ methods, hasInterface, isTested }) {
  if (!hasInterface) return methods.length;
  return methods.length * (isTested ? 3 : 2);
}

/** A back end of exactly `size` TypeScript files, and how many repository methods and routes it has. */
export function generateBackEnd(size, seed) {
  const features = planFeatures(Math.floor(size / FILES_PER_FEATURE), seed);
  let files = sourcesOf(features);
  while (files.size > size) {
    features.length -= Math.ceil((files.size - size) / FILES_PER_FEATURE);
    files = sourcesOf(features);
  }
  while (files.size < size) {
    const number = size - files.size;
    files.set(`src/shared/limits-${number}.ts`, `export const PAGE_SIZE = ${number * 10};\n`);
  }
  const methodCount = features.reduce((sum, one) => sum + methodCountOf(one), 0);
  return { files, methodCount, routeCount: features.length * ROUTES_PER_FEATURE };
}
