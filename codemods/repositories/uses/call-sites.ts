import type * as TS from 'typescript';
import {
  awaitWouldChangeFlow,
  callOf,
  functionReturning,
  isAsync,
  lastNameOf,
  needsLeadingSemicolon,
  withParentheses,
} from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { isVoid, payloadOf } from '../methods/results';

export function accessorOf(family: Family): string {
  return family.access === 'read' ? 'filteredValue()' : 'value';
}

/** Makes a call give its caller what it gave before. */
export function unwrapCall(context: Context, family: Family, call: TS.CallExpression): void {
  const { ts, plan, forwarded } = context;
  const whole = withParentheses(ts, call);
  const awaiting = ts.isAwaitExpression(whole.parent) ? whole.parent : undefined;
  const returnedBy = functionReturning(ts, whole);
  if (family.timing === 'lazy' && !awaiting && !(returnedBy && isAsync(ts, returnedBy))) {
    return family.block('query-builder', call);
  }
  // A read that was waited for is unwrapped even if unused: whether it threw tells the caller something.
  const isSettled = awaiting !== undefined || family.timing === 'sync';
  const result = awaiting ? withParentheses(ts, awaiting) : whole;
  const isDropped = isDiscarded(context, result);
  if (isDropped && (family.access === 'write' || !isSettled)) return;

  family.isUnwrapped = true;
  family.callCount++;
  const draft = plan.draft(family, call, forwarded.get(call));
  const accessor = accessorOf(family);
  const isOptional = ts.isOptionalChain(call);
  const suffix = (node: TS.Node, text: string): void => draft.wrap(node, '', text);
  if (family.timing === 'sync') return suffix(call, `.${accessor}`);

  const access = `${isOptional ? '?.' : '.'}${accessor}`;
  if (awaiting && result !== awaiting) return suffix(result, access);
  if (awaiting) {
    return draft.wrap(awaiting, needsLeadingSemicolon(ts, awaiting) ? ';(' : '(', `)${access}`);
  }
  if (
    returnedBy &&
    isAsync(ts, returnedBy) &&
    !awaitWouldChangeFlow(ts, whole) &&
    !isRewrapped(context, returnedBy)
  ) {
    return draft.wrap(call, '(await ', `)${access}`);
  }
  const name = family.access === 'read' ? 'read' : 'written';
  suffix(call, `.then((${name}) => ${name}.${accessor})`);
}

/** A read that is being wrapped puts its own `await` before what it returns. */
function isRewrapped({ families, pending }: Context, fn: TS.SignatureDeclaration): boolean {
  const family = families.at(fn) ?? families.at(fn.parent);
  return !!family && pending.has(family) && family.access === 'read';
}

function isDiscarded(context: Context, node: TS.Expression): boolean {
  const { ts, analysis, checker } = context;
  const { parent } = node;
  if (ts.isExpressionStatement(parent) || ts.isVoidExpression(parent)) return true;
  if (ts.isParenthesizedExpression(parent) || ts.isAwaitExpression(parent))
    return isDiscarded(context, parent);
  if (ts.isPropertyAccessExpression(parent) && /^(catch|finally)$/.test(parent.name.text)) {
    const call = callOf(ts, parent);
    return !!call && isDiscarded(context, call);
  }
  // `await Promise.all([a.save(), b.save()]);` A failure surfaces the same way, unwrapped or not.
  const gather = ts.isArrayLiteralExpression(parent) ? parent.parent : undefined;
  return (
    !!gather &&
    ts.isCallExpression(gather) &&
    /^all(Settled)?$/.test(lastNameOf(ts, gather.expression) ?? '') &&
    isVoid(analysis, payloadOf(analysis, checker.getTypeAtLocation(node))) &&
    isDiscarded(context, gather)
  );
}

/** Replaces a method that is passed as a callback with an arrow function that calls it. */
export function expandReference(
  context: Context,
  family: Family,
  passed: TS.Expression,
  callee: TS.Expression,
): boolean {
  const { ts, checker, plan } = context;
  const isStable = (node: TS.Expression): boolean =>
    node.kind === ts.SyntaxKind.ThisKeyword ||
    ts.isIdentifier(node) ||
    (ts.isPropertyAccessExpression(node) && !node.questionDotToken && isStable(node.expression));
  const expected = checker.getContextualType(passed);
  const [role, ...otherRoles] = expected
    ? checker.getNonNullableType(expected).getCallSignatures()
    : [];
  const [own, ...overloads] = checker.getTypeAtLocation(callee).getCallSignatures();
  const declared = (own?.declaration as TS.SignatureDeclaration | undefined)?.parameters;
  const isPlain = ({ name, dotDotDotToken }: TS.ParameterDeclaration): boolean =>
    ts.isIdentifier(name) && !dotDotDotToken && !callee.getText().split('.').includes(name.text);
  if (!role || !declared || otherRoles.length + overloads.length > 0) return false;
  if (!isStable(callee) || !declared.every(isPlain) || family.timing === 'lazy') return false;
  // A listener's identity matters when it is removed again.
  const receiver = ts.isCallExpression(passed.parent)
    ? lastNameOf(ts, passed.parent.expression)
    : '';
  if (passed === callee && /^(on|off|once|\w+Listener|(un)?subscribe)$/.test(receiver ?? ''))
    return false;

  // The receiver may pass fewer arguments than the method takes; one that takes `...args` may pass all.
  const roleParameters = (role.declaration as TS.SignatureDeclaration | undefined)?.parameters;
  const isOpenEnded = roleParameters?.some(({ dotDotDotToken }) => dotDotDotToken);
  const taken = isOpenEnded ? declared : declared.slice(0, role.parameters.length);
  const list = `(${taken.map(({ name }) => name.getText()).join(', ')})`;
  const draft = plan.draft(family, passed);
  const [before, after] =
    family.timing === 'sync' ? [`${list} => `, ''] : [`async ${list} => (await `, ')'];
  draft.insert(passed.getStart(), before);
  draft.replace({ start: callee.end, end: passed.end }, `${list}${after}.${accessorOf(family)}`);
  family.isUnwrapped = true;
  family.callCount++;
  return true;
}
