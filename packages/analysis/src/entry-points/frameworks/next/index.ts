import { dirname } from 'node:path';
import type * as TS from 'typescript';
import type { Tracer } from '../../../routes/tracing/model';
import type { EntryPoints, Framework } from '../../model';
import { accessOf } from './access';
import { componentSites } from './components';
import { edgeFilesOf } from './gates';
import { handlerSites } from './handlers';
import type { NextEntryPoint, Site } from './model';
import { survey } from './survey';
import { isWrapped, opensRun } from './wrapped';

export type { NextEntryPoint } from './model';
export { directivesOf, loadedBy as filesLoadedBy } from './modules';
export { type Importable, type SessionLookup, sessionLookupsOf } from './sessions';

/** A caller from outside reaches these whatever they do today, so they always get a run. */
const ALWAYS = /^(server action|route)$/;

function hasRun(t: Tracer, { node, steps, isPart }: Site): boolean {
  if (isPart) {
    const { expression } = node as Partial<TS.CallExpression>;
    return opensRun(t, node) || (!!expression && opensRun(t, expression));
  }
  const values = steps.flatMap((step) => step.values);
  return (
    isWrapped(t, node) ||
    (values.length > 0 && values.every((one) => 'node' in one && isWrapped(t, one.node)))
  );
}

function entryPointOf(t: Tracer, known: EntryPoints, site: Site): NextEntryPoint[] {
  const { actions, gaps } = site.isPart ? known.reachOf(site.node) : known.reachOfSteps(site.steps);
  const values = site.isPart ? [] : site.steps.flatMap((step) => step.values);
  const facts = survey(t, site.node, ...values.flatMap((one) => ('node' in one ? one.node : [])));
  const access = accessOf(t, site, actions, facts);
  const isIdle = actions.length === 0 && gaps.length === 0 && !facts.opensGrant;
  const isWired = hasRun(t, site);
  if (isIdle && !isWired && (!ALWAYS.test(site.kind) || access.wrapper === 'shared')) return [];
  return [
    {
      ...site,
      ...access,
      framework: 'Next.js',
      drivenBy: site.wrapper === 'bypass' ? 'system' : 'user',
      hasRun: isWired,
      actions,
      isIncomplete: gaps.length > 0,
      isOnEdge: edgeFilesOf(t).has(site.node.getSourceFile()),
    },
  ];
}

/** By its package, since `pages` and `middleware.ts` are common names in other servers too. */
function isOfNext(t: Tracer, { fileName }: TS.SourceFile): boolean {
  const { sys, findConfigFile } = t.ts;
  const manifest = findConfigFile(dirname(fileName), sys.fileExists, 'package.json') ?? '';
  const folder = `${dirname(manifest)}/`;
  const find = (): boolean =>
    /"next"\s*:/.test(sys.readFile(manifest) ?? '') ||
    t.index.files.some(
      (file) => file.fileName.startsWith(folder) && /from ['"]next['"/]/.test(file.text),
    );
  return t.once(`next in ${manifest}`, find, find);
}

export const next: Framework = {
  name: 'Next.js',
  // A small application may import nothing from it.
  modules: /^$/,
  find(discovery, known) {
    const { t } = discovery;
    if (!t.index.files.some((file) => isOfNext(t, file))) return [];
    return [...handlerSites(discovery), ...componentSites(t, known)]
      .filter(({ node, kind }) => /^server /.test(kind) || isOfNext(t, node.getSourceFile()))
      .flatMap((site) => entryPointOf(t, known, site));
  },
};
