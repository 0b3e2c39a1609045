import type * as TS from 'typescript';
import type { Discovery, Step } from '../../../routes/endpoints/endpoint';
import { nextEndpoints } from '../../../routes/endpoints/next';
import { calleeNameOf } from '../../../routes/tracing/calls';
import { declaredValues } from '../../../routes/tracing/declarations';
import { foreignCallAt } from '../../../routes/tracing/libraries';
import { made, type Tracer } from '../../../routes/tracing/model';
import { valuesOf } from '../../../routes/tracing/values';
import { resolveAlias, textOfName, valueOf } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import type { Site } from './model';
import { appFileOf, exportsOf, hasDirective, isMiddlewareFile, isPagesFile } from './modules';

const PAGE_DATA: Readonly<Record<string, Site['wrapper'] | undefined>> = {
  getServerSideProps: 'props',
  getStaticProps: 'shared',
  getStaticPaths: 'shared',
};

export function stepsOf(t: Tracer, node: TS.Node): Step[] {
  const { ts } = t;
  if (ts.isFunctionDeclaration(node) || ts.isMethodDeclaration(node)) {
    return [{ node, values: [made(t, 'function', node, undefined)] }];
  }
  if (ts.isExpression(node)) return [{ node, values: valuesOf(t, node, undefined) }];
  const symbol = t.checker.getSymbolAtLocation((node as TS.NamedDeclaration).name ?? node);
  const declarations = (symbol && resolveAlias(t, symbol).declarations) ?? [];
  return [{ node, values: declaredValues(t, declarations, { node, scope: undefined }) }];
}

/** The function or expression behind an export, if that is in the same file, or else the export. */
export function codeOf(t: Tracer, exported: TS.Node): TS.Node {
  const { ts } = t;
  const symbol = (exported as TS.Node & { symbol?: TS.Symbol }).symbol;
  const declarations = ((symbol && resolveAlias(t, symbol).declarations) ?? [exported]).filter(
    (one) => one.getSourceFile() === exported.getSourceFile(),
  );
  const fn = declarations.find((one) => ts.isFunctionDeclaration(one) && one.body);
  const holder = declarations.find((one) => ts.isVariableDeclaration(one));
  return fn ?? valueOf(ts, holder ?? exported) ?? exported;
}

export function exportedSite(
  t: Tracer,
  { name, declarations }: TS.Symbol,
  site: Pick<Site, 'kind' | 'wrapper' | 'router'>,
): Site[] {
  const node = declarations?.[0] && codeOf(t, declarations[0]);
  if (!node) return [];
  const own = textOfName(t.ts.getNameOfDeclaration(node as TS.Declaration));
  return [{ ...site, name: (name === 'default' && own) || name, node, steps: stepsOf(t, node) }];
}

function routeSites(discovery: Discovery): Site[] {
  const { t } = discovery;
  return nextEndpoints(discovery).flatMap(({ name, node: exported, steps }): Site[] => {
    if (!exported) return [];
    const router = appFileOf(t, exported.getSourceFile()) ? 'app' : 'pages';
    const wrapper = router === 'app' ? 'route' : 'api';
    const path = name.split(' ')[1];
    return [{ kind: 'route', name, node: codeOf(t, exported), steps, wrapper, router, path }];
  });
}

function exportedSites(t: Tracer, file: TS.SourceFile): Site[] {
  const app = { router: 'app' } as const;
  return exportsOf(t, file).flatMap((symbol) => {
    const { name } = symbol;
    const wrapper = isPagesFile(t, file) ? PAGE_DATA[name] : undefined;
    if (wrapper) return exportedSite(t, symbol, { kind: 'page', wrapper, router: 'pages' });
    if (isMiddlewareFile(t, file) && /^(default|middleware|proxy)$/.test(name)) {
      return exportedSite(t, symbol, { ...app, kind: 'middleware', wrapper: 'route' });
    }
    if (name === 'register' && /\/instrumentation\.[jt]s$/.test(file.fileName)) {
      return exportedSite(t, symbol, { ...app, kind: 'start-up', wrapper: 'bypass' });
    }
    if (hasDirective(t, file, 'use server')) {
      return exportedSite(t, symbol, { ...app, kind: 'server action', wrapper: 'action' });
    }
    if (hasDirective(t, file, 'use cache')) {
      return exportedSite(t, symbol, { ...app, kind: 'cached function', wrapper: 'shared' }).filter(
        ({ node }) => t.ts.isFunctionLike(node),
      );
    }
    return appFileOf(t, file) && /^generate(StaticParams|Sitemaps|ImageMetadata)$/.test(name)
      ? exportedSite(t, symbol, { ...app, kind: 'build step', wrapper: 'shared' })
      : [];
  });
}

/** Inline actions, cached functions, and the callbacks that Next.js calls after its response. */
function inlineSites(t: Tracer, file: TS.SourceFile): Site[] {
  const { ts } = t;
  if (!/use (server|cache)|unstable_cache|after\(/.test(file.text)) return [];
  const site = (node: TS.Node, kind: string, wrapper: Site['wrapper']): Site[] => {
    const named = ts.findAncestor(node, (one) => !!(one as TS.NamedDeclaration).name);
    const name = textOfName((named as TS.NamedDeclaration | undefined)?.name) || kind;
    return [{ kind, name, node, steps: stepsOf(t, node), wrapper, router: 'app' }];
  };
  return descendantsOf(t, file).flatMap((node) => {
    if (ts.isFunctionLike(node)) {
      if (hasDirective(t, node, 'use cache')) return site(node, 'cached function', 'shared');
      return hasDirective(t, node, 'use server') ? site(node, 'server action', 'action') : [];
    }
    if (!ts.isCallExpression(node) || !node.arguments[0]) return [];
    const name = calleeNameOf(t, node);
    if (!/^(unstable_cache|(unstable_)?after)$/.test(name)) return [];
    if (foreignCallAt(t, node, undefined)?.from !== 'next') return [];
    const [work] = node.arguments;
    if (name === 'unstable_cache') return site(work, 'cached function', 'shared');
    const isCallback = t.checker.getTypeAtLocation(work).getCallSignatures().length > 0;
    return isCallback ? site(work, 'after callback', 'carry') : [];
  });
}

/** Everything but components. */
export function handlerSites(discovery: Discovery): Site[] {
  const { t } = discovery;
  return [
    ...routeSites(discovery),
    ...t.index.files.flatMap((file) => [...inlineSites(t, file), ...exportedSites(t, file)]),
  ];
}
