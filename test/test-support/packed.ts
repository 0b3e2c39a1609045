import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { commitAll, ROOT, run } from './shell';

export const tarballIn = (dir: string) =>
  join(
    dir,
    readdirSync(dir).find((name) => name.endsWith('.tgz'))!,
  );

/** The checkout's own, but for the workspaces: the copy must compile against what it builds. */
function linkDependencies(copy: string) {
  const link = (target: string, name: string) =>
    symlinkSync(target, join(copy, 'node_modules', name));
  mkdirSync(join(copy, 'node_modules/@authzctx'), { recursive: true });
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (name !== '@authzctx') link(join(ROOT, 'node_modules', name), name);
  }
  for (const name of readdirSync(join(copy, 'packages'))) {
    link(join(copy, 'packages', name), `@authzctx/${name}`);
  }
}

/** Packing runs the build, so it happens in a copy: other tests are using the checkout's dist. */
export async function packCopy(copy: string, destination: string) {
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '-co', '--exclude-standard']);
  for (const file of stdout.split('\0').filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(copy, file));
  }
  await commitAll(copy);
  linkDependencies(copy);
  await run(copy, ['npm', 'pack', '--pack-destination', destination]);
  return tarballIn(destination);
}

/** Stands in for the registry of `@authzctx/*`, which nothing may ask. */
export async function startScopeRegistry() {
  const asked: string[] = [];
  const server = createServer((request, response) => {
    asked.push(request.url!);
    response.writeHead(404).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const npmrc = `@authzctx:registry=http://127.0.0.1:${(server.address() as AddressInfo).port}/\n`;
  return { asked, npmrc, close: () => server.close() };
}
