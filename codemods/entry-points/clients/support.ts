import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';

/** For each library, its package and the major versions that the guard accepts. */
const VERSIONS: Readonly<Record<string, readonly [name: string, RegExp, wanted: string]>> = {
  prisma: ['@prisma/client', /^[5-7]\./, '5, 6 or 7'],
  pg: ['pg', /^8\./, '8'],
  postgres: ['postgres', /^(3\.([4-9]|\d\d)|4)\./, '3.4 or 4'],
  mysql2: ['mysql2', /^3\./, '3'],
};

const PRISMA_PROVIDERS = ['postgresql', 'postgres', 'mysql', 'sqlite'];

export function packageFolderOf(name: string, from: string): string | undefined {
  const folder = join(from, 'node_modules', name);
  if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(from) === from ? undefined : packageFolderOf(name, dirname(from));
}

export function manifestIn(folder: string): { version?: string; dependencies?: object } {
  const path = join(folder, 'package.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8').trim()) as object) : {};
}

function prismaProvidersIn({ ts }: LoadedProject, folder: string): string[] {
  return ts.sys
    .readDirectory(folder, ['.prisma'], ['**/node_modules'], undefined, 5)
    .flatMap(
      (path) =>
        /^\s*datasource\s+\w+\s*\{[^}]*?^\s*provider\s*=\s*"(\w+)"/m.exec(
          readFileSync(path, 'utf8'),
        )?.[1] ?? [],
    );
}

/** Why `guard` would throw for this library as the application starts, as a clause. */
export function obstacleTo(
  project: LoadedProject,
  library: string,
  at: TS.Node,
  folder: string,
): string | undefined {
  const { fileName, text } = at.getSourceFile();
  const [name, accepted, wanted] = VERSIONS[library] ?? [];
  const installed = name && packageFolderOf(name, dirname(fileName));
  const version = installed && manifestIn(installed).version;
  if (version && !accepted?.test(version)) {
    return `the guard supports ${name} ${wanted}, and ${version} is installed`;
  }
  if (library === 'pglite' && /pglite\/(live|worker)['"]/.test(text)) {
    return "the guard does not support PGlite's live extension or worker";
  }
  if (library !== 'prisma') return undefined;
  const other = prismaProvidersIn(project, folder).find((one) => !PRISMA_PROVIDERS.includes(one));
  return other && `the guard does not support Prisma's ${other} provider`;
}
