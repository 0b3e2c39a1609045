import { join } from 'node:path';
import { foldersUpFrom, readManifest } from './manifest';

/** The lowest supported version of each package, and the highest major version that is tested. */
const SUPPORTED: Readonly<Record<string, readonly [lowest: string, highest: number]>> = {
  typescript: ['4.7', 7],
  express: ['4', 5],
  fastify: ['4', 5],
  hono: ['4', 5],
  '@nestjs/core': ['10', 12],
  next: ['14', 16],
  '@trpc/server': ['10', 11],
  '@prisma/client': ['5', 7],
};

function installedVersionOf(dir: string, name: string): string | undefined {
  const manifests = foldersUpFrom(dir).map((folder) => join(folder, 'node_modules', name));
  return manifests.map(readManifest).find(Boolean)?.version;
}

/** A sentence for each of the project's own dependencies whose version is not supported. */
export function versionWarnings(dir: string): string[] {
  const declared = Object.assign(
    {},
    ...foldersUpFrom(dir)
      .map(readManifest)
      .flatMap((manifest) => [manifest?.dependencies, manifest?.devDependencies])
      .reverse(),
  ) as Record<string, string | undefined>;
  return Object.entries(SUPPORTED).flatMap(([name, [lowest, highest]]) => {
    const range = declared[name];
    if (range === undefined) return [];
    const version = installedVersionOf(dir, name) ?? /^[~^=]?(\d[\d.]*)/.exec(range)?.[1];
    if (version === undefined) return [];
    const supported = `authzctx supports ${lowest} to ${highest}`;
    if (version.localeCompare(lowest, 'en', { numeric: true }) < 0) {
      return `${name} ${version} is too old: ${supported}.`;
    }
    return Number.parseInt(version) > highest
      ? `${name} ${version} is untested: ${supported}.`
      : [];
  });
}
