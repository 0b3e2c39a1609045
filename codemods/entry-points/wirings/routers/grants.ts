import { type Need, RUNTIME_PACKAGE, type RouterEntryPoint } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { indentAt, startsLine } from '../../../editing/style';
import { isFunctionValue, outermost } from '../../../editing/syntax';
import { returnedExpressionsOf } from '../../../editing/syntax';
import { indentLines } from '../../enclose';
import type { Change, WiringContext } from '../../wiring';

type Router = RouterEntryPoint['router'];
type Fn = TS.FunctionLikeDeclaration;

/** The outermost calls in a function that reach any of these actions. */
function sitesIn(
  { project: { ts }, entryPoints }: WiringContext,
  fn: Fn,
  actions: readonly string[],
): TS.Expression[] {
  const sites: TS.Expression[] = [];
  const reaches = (node: TS.Node): boolean =>
    entryPoints.reachOf(node).actions.some((one) => actions.includes(one));
  const parameters = fn.parameters.map(({ name }) => name.getText());
  // In `res.json(await find())` the query is the inner call.
  const onlyAnswers = (node: TS.Node): boolean =>
    parameters.includes(node.getFirstToken()?.getText() ?? '') &&
    /\.(json|send|render|text|html)$/.test(node.getChildAt(0).getText());
  function visit(node: TS.Node): void {
    if (!ts.isCallExpression(node) && !ts.isTaggedTemplateExpression(node)) {
      return ts.isFunctionLike(node)
        ? void (reaches(node) && sites.push(node as TS.Expression))
        : ts.forEachChild(node, visit);
    }
    if (!reaches(node)) return;
    if (onlyAnswers(node)) ts.forEachChild(node, visit);
    else sites.push(node);
  }
  if (fn.body) visit(fn.body);
  return sites;
}

/** The parts of a function to wrap, the narrowest that is safe. None if no promise spans its work. */
function partsOf(
  context: WiringContext,
  fn: Fn,
  actions: readonly string[],
): TS.Node[] | undefined {
  const { project, entryPoints, canWrap } = context;
  const { ts } = project;
  const sites = sitesIn(context, fn, actions);
  const seen = sites.flatMap((site) => entryPoints.reachOf(site).actions);
  const areAllSeen = actions.every((action) => seen.includes(action));
  const [only] = sites;
  if (canWrap(fn)) {
    const isAwaited = only && ts.isAwaitExpression(outermost(ts, only).parent);
    return sites.length === 1 && isAwaited && areAllSeen ? sites : [fn];
  }
  const parts = sites.map((site) => {
    if (canWrap(site)) return [site];
    // As in `verify(token, async (error, claims) => …)`, where only the callback queries.
    const callback = ts.isCallExpression(site) ? site.arguments.at(-1) : undefined;
    const isInside =
      callback &&
      isFunctionValue(ts, callback) &&
      String(entryPoints.reachOf(callback).actions) === String(entryPoints.reachOf(site).actions);
    return isInside &&
      canWrap(callback) &&
      !/\b(query|execute|get|all|run|find\w*)$/.test(
        (site as TS.CallExpression).expression.getText(),
      )
      ? [callback]
      : undefined;
  });
  return areAllSeen && parts.every((one) => one !== undefined) ? parts.flat() : undefined;
}

/** How a function that finishes at once hands over its result, or an error, once that is a promise. */
function endingOf(
  { project: { ts } }: WiringContext,
  fn: Fn,
  router: Router,
): { start: string; end: string } | undefined {
  const names = fn.parameters.map(({ name }) => (ts.isIdentifier(name) ? name.text : ''));
  const callback = names.findLast((name) => /^_?(next|done|cb|callback)$/.test(name));
  if (router === 'hono') return { start: 'return ', end: '' };
  if (callback) return { start: '', end: `.catch(${callback})` };
  if (router === 'express')
    return names[0] ? { start: '', end: `.catch(${names[0]}.next)` } : undefined;
  const last = fn.body && ts.isBlock(fn.body) ? fn.body.statements.at(-1) : undefined;
  const returns = !last || (ts.isReturnStatement(last) && returnedExpressionsOf(ts, fn).length > 0);
  if (returns) return { start: 'return ', end: '' };
  return names[1] ? { start: '', end: `.catch((error) => ${names[1]}.send(error))` } : undefined;
}

/** For a handler on a client that answers at once, such as better-sqlite3. Says whether it could. */
function grantAtOnce(
  context: WiringContext,
  change: Change,
  fn: Fn,
  need: Need,
  router: Router,
): boolean {
  const { project, entryPoints } = context;
  const { ts } = project;
  const { checker } = entryPoints.discovery.t;
  const { body } = fn;
  const ending = endingOf(context, fn, router);
  // The grant would be over before a callback or a promise got to its query.
  const goesOn = (site: TS.Expression): boolean => {
    const type = checker.getTypeAtLocation(site);
    const takesCallback =
      !ts.isCallExpression(site) ||
      site.arguments.some((one) => checker.getTypeAtLocation(one).getCallSignatures().length > 0);
    return (
      !!type.getProperty('then') ||
      (takesCallback && !/\.(map|filter|find|some|every)$/.test(site.getChildAt(0).getText()))
    );
  };
  if (!body || !ending || fn.asteriskToken || sitesIn(context, fn, need.actions).some(goesOn))
    return false;
  const draft = change.draft(fn);
  const { text } = draft.file;
  const { eol, indent, quote, semicolon } = draft.style;
  const approval = change.except(fn, { reason: need.reason, actions: need.actions });
  const call = `${draft.use(RUNTIME_PACKAGE, 'AuthzIO')}.withGrant(${quote(need.reason)}, [${need.actions.map(quote).join(', ')}], () => `;
  if (!ts.isBlock(body)) {
    const [open, close] = ending.start ? ['', ''] : ['{ ', `${semicolon} }`];
    draft.wrap(body, `${open}${approval} ${call}`, `)${ending.end}${close}`);
    return true;
  }
  const isOnLines = startsLine(text, body.end - 1);
  const margin = isOnLines ? eol + indentAt(text, body.end - 1) : ' ';
  const line = isOnLines ? margin + indent : margin;
  draft.wrap(
    { start: body.getStart() + 1, end: body.end },
    `${line}${approval}${line}${ending.start}${call}{`,
    `)${ending.end}${semicolon}${margin}}`,
  );
  if (isOnLines) indentLines(entryPoints.discovery.t, draft, body, body.getStart() + 1);
  return true;
}

/** Wraps the narrowest code that reaches what `need` may be granted. */
export function grant(context: WiringContext, need: Need, router: Router): void {
  const { code, name, reason, actions } = need;
  const { ts } = context.project;
  const change = context.change(name, code);
  if (!ts.isFunctionLike(code)) return change.grant(code, reason, actions);
  const fn = code as Fn;
  const parts = partsOf(context, fn, actions);
  if (parts) {
    for (const part of parts) {
      const reached = part === fn ? actions : context.entryPoints.reachOf(part).actions;
      change.grant(
        part,
        reason,
        actions.filter((action) => reached.includes(action)),
      );
    }
  } else if (!grantAtOnce(context, change, fn, need, router)) change.grant(fn, reason, actions);
}
