import type * as TS from 'typescript';
import { hasModifier } from '../../../routes/tracing/classes';
import type { Tracer } from '../../../routes/tracing/model';
import { isFunctionValue, isTransparent, textOfName } from '../../../support/syntax';
import { descendantsOf } from '../../authentication/chains';
import type { EntryPoints } from '../../model';
import { exportedSite, stepsOf } from './handlers';
import type { Site } from './model';
import { appFileOf, exportsOf, hasDirective, serverFilesOf } from './modules';
import { survey } from './survey';
import { isWrapped, opensRun } from './wrapped';

const COMPONENT = { kind: 'server component', wrapper: 'component', router: 'app' } as const;

/** Functions with a component's name, and what Next.js renders or calls by its export. */
function componentsIn(t: Tracer, file: TS.SourceFile): Site[] {
  const { ts } = t;
  const role = appFileOf(t, file)?.role;
  const exported = exportsOf(t, file)
    .filter(({ name }) => /^(default|generateMetadata|generateViewport)$/.test(name))
    .filter(({ name }) =>
      role ? role !== 'route' : name === 'default' && /x$/.test(file.fileName),
    )
    .flatMap((symbol) => exportedSite(t, symbol, COMPONENT))
    .filter(({ node }) => role ?? ts.isFunctionLike(node));
  const named = descendantsOf(t, file).flatMap((one): Site[] => {
    const node = ts.isVariableDeclaration(one) ? one.initializer : one;
    const name = textOfName((one as TS.NamedDeclaration).name);
    if (!node || !/^[A-Z].*[a-z]/.test(name) || exported.some((site) => site.node === node))
      return [];
    const isFunction = ts.isFunctionDeclaration(node)
      ? !!node.body
      : node !== one &&
        (isFunctionValue(ts, node) ||
          (ts.isCallExpression(node) && node.arguments.some((arg) => isFunctionValue(ts, arg))));
    const renders = isFunction && (/x$/.test(file.fileName) || file.text.includes('createElement'));
    return renders ? [{ ...COMPONENT, name, node, steps: stepsOf(t, node) }] : [];
  });
  return [...exported, ...named].filter(({ node }) => !hasDirective(t, node, 'use '));
}

/**
 * A component's run ends when it returns, and looking up the user at its start would stop a static
 * shell. So each promise that it starts and does not await is an entry point of its own.
 */
function split(t: Tracer, known: EntryPoints, component: Site): Site[] {
  const { ts } = t;
  const isBare = ts.isFunctionLike(component.node);
  const fn = isBare
    ? component.node
    : (component.node as TS.CallExpression).arguments?.find((one) => isFunctionValue(ts, one));
  if (!fn) return [component];
  const isAsync = hasModifier(t, fn, 'Async');
  const parts: Site[] = [];
  let needsOwnRun = !isBare || isWrapped(t, fn);

  function reaches(node: TS.Node): boolean {
    const { actions, gaps } = known.reachOf(node);
    return actions.length > 0 || (isAsync && gaps.length > 0) || survey(t, node).opensGrant;
  }

  function isAwaited({ parent }: TS.Node): boolean {
    if (isTransparent(ts, parent)) return isAwaited(parent);
    const returner = ts.isReturnStatement(parent) && ts.findAncestor(parent, ts.isFunctionLike);
    return ts.isAwaitExpression(parent) || (isAsync && (parent === fn || returner === fn));
  }

  function addPart(node: TS.Node, wrapper: Site['wrapper'], label: string): void {
    const name = `${component.name}: ${label}`;
    parts.push({ ...component, name, node, wrapper, isPart: true });
  }

  function visit(node: TS.Node): void {
    if (ts.isFunctionLike(node)) {
      // Only a callback runs with the component. Any other function here is called, or is no part.
      if (!ts.isCallExpression(node.parent) || hasDirective(t, node, 'use ')) return;
      if (!hasModifier(t, node, 'Async')) return void ts.forEachChild(node, visit);
      return reaches(node) ? addPart(node, 'component', 'a callback') : undefined;
    }
    const isCall = ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);
    if (!isCall) return void ts.forEachChild(node, visit);
    const label = node.getText().replace(/[(`\n][^]*/, '');
    if (opensRun(t, node) || (ts.isCallExpression(node) && opensRun(t, node.expression))) {
      return addPart(node, 'start', label);
    }
    if (/^(unstable_)?(after|cache)$/.test(label) || !reaches(node)) return;
    const isPromise = t.checker.getTypeAtLocation(node).symbol?.name === 'Promise';
    if (isPromise && !isAwaited(node)) return addPart(node, 'start', `${label}()`);
    const before = parts.length;
    if (!isAwaited(node)) ts.forEachChild(node, visit);
    if (parts.length === before) needsOwnRun = true;
  }

  if (!isWrapped(t, fn)) ts.forEachChild(fn, visit);
  return needsOwnRun ? [component, ...parts] : parts;
}

/** A layout's run does not reach its children, so every component that reaches data needs one. */
export function componentSites(t: Tracer, known: EntryPoints): Site[] {
  return [...serverFilesOf(t)]
    .filter((file) => !hasDirective(t, file, 'use '))
    .flatMap((file) => componentsIn(t, file))
    .flatMap((component) => split(t, known, component));
}
