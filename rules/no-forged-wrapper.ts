import { isTestFile } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { memo } from '../packages/analysis/src/support/collections';
import {
  innermost,
  isCast,
  isFunctionValue,
  isTransparent,
  lastNameOf,
  textOfName,
} from '../packages/analysis/src/support/syntax';
import type { Rule, RuleContext } from './rule';
import { faultOfCast, isRepositoryType, resultOf } from './wrappers/casts';
import { isWrapperClass } from './wrappers/intent';
import { isMockResult } from './wrappers/mocks';
import {
  branchesOf,
  functionAround,
  nodesOf,
  returnedValuesIn,
  staticNameOf,
} from './wrappers/nodes';
import { type Held, isAwaitable, PROMISED, WRAPPER_NAMES, wrapperTypesOf } from './wrappers/types';
import { OPENERS } from './wrappers/unwrap-edits';

const messages = {
  forged:
    'This calls a value a {{wrapper}} that is not known to be one, so nothing shows that it was ' +
    'authorized. Build the wrapper with {{builder}}.',
  swapped:
    'This turns one kind of wrapper into a {{wrapper}}, whose scope it does not carry. ' +
    'Build the wrapper with {{builder}}.',
  dropped:
    'This cast hides a {{wrapper}} and does not open it. Remove the cast and unwrap with {{opener}}.',
  untyped:
    'This value is any, so nothing shows that it is the {{wrapper}} that is declared. ' +
    'Give it a type, or wrap it with {{builder}}.',
  repository:
    'This cast hides the types of a repository, and with them its wrappers and private members. ' +
    'Call a public method through the declared type of the repository.',
  constructed:
    'A wrapper made from the class or its prototype skips authorization. ' +
    'Use a constructor such as ReadAuthzScopeRepoFilter.many, or WriteAuthzScope.run.',
  internals: 'This reaches past the public members of a {{wrapper}}. Unwrap it with {{opener}}.',
};

type Context = RuleContext<keyof typeof messages>;

const BUILDERS = {
  read: 'a constructor such as ReadAuthzScopeRepoFilter.many (in a test, mockRead)',
  write: 'WriteAuthzScope.run (in a test, mockWrite)',
};
const PROTOTYPE_USERS = /^(Object\.create|(Object|Reflect)\.[gs]etPrototypeOf|Reflect\.construct)$/;

const dataOf = ({ kind }: Held): Record<string, string> => ({
  wrapper: WRAPPER_NAMES[kind],
  builder: BUILDERS[kind],
  opener: OPENERS[kind],
});

function checkCast(
  { analysis, report }: Context,
  cast: TS.AssertionExpression,
  isTest: boolean,
): void {
  const { ts, checker } = analysis;
  const { heldIn, isLoose } = wrapperTypesOf(analysis);
  // A chain such as `x as unknown as T` is judged once, from its first type to its last.
  let outer: TS.Node = cast;
  while (isTransparent(ts, outer.parent)) {
    outer = outer.parent;
    if (isCast(ts, outer) && outer.kind !== ts.SyntaxKind.SatisfiesExpression) return;
  }
  if (ts.isConstTypeReference(cast.type)) return;
  const user = outer.parent;
  const value = innermost(ts, cast);
  const source = checker.getTypeAtLocation(value);
  const target = checker.getTypeFromTypeNode(cast.type);
  if (source === target) return;
  if (isWrapperClass(analysis, source)) return report({ node: cast, messageId: 'constructed' });

  const fitsAnything = (target.flags & (ts.TypeFlags.Any | ts.TypeFlags.Never)) !== 0;
  const expected = fitsAnything ? checker.getContextualType(outer as TS.Expression) : undefined;
  const claimed = expected && heldIn(expected).some(isAwaitable) ? expected : target;
  const [gives, claimsToGive] = [resultOf(source), resultOf(target)];
  const fault =
    faultOfCast(analysis, source, claimed) ??
    (gives && !isTest ? faultOfCast(analysis, gives, claimsToGive ?? target) : undefined);
  if (fault) {
    const isEmpty = ts.isObjectLiteralExpression(value) && value.properties.length === 0;
    // `{} as { found?: Wrapper }` is filled in later, under the compiler's eye.
    if (isEmpty && !isAwaitable(fault.held)) return;
    if (isTest && fault.problem === 'dropped' && isMockResult(ts, value)) return;
    return report({ node: cast, messageId: fault.problem, data: dataOf(fault.held) });
  }

  const isAccessed =
    (ts.isPropertyAccessExpression(user) || ts.isElementAccessExpression(user)) &&
    user.expression === outer;
  const isKept = ts.isVariableDeclaration(user) && isLoose(target);
  if (isTest || !(isAccessed || isKept) || value.kind === ts.SyntaxKind.ThisKeyword) return;
  const isErased = isLoose(target) || isCast(ts, unparenthesized(cast.expression));
  if (isErased && isRepositoryType(analysis, source) && !isRepositoryType(analysis, target)) {
    report({ node: cast, messageId: 'repository' });
  }

  function unparenthesized(node: TS.Node): TS.Node {
    return ts.isParenthesizedExpression(node) ? unparenthesized(node.expression) : node;
  }
}

function checkPredicate({ analysis, report }: Context, predicate: TS.TypePredicateNode): void {
  const { checker } = analysis;
  const { heldIn } = wrapperTypesOf(analysis);
  if (!predicate.type) return;
  const [claimed] = heldIn(checker.getTypeFromTypeNode(predicate.type));
  if (!claimed) return;
  // Picking the wrapper out of a union that has one claims nothing new.
  const subject = predicate.parameterName.getText();
  const { parameters } = predicate.parent as Partial<TS.SignatureDeclaration>;
  const parameter = parameters?.find(({ name }) => name.getText() === subject);
  const known = parameter ? heldIn(checker.getTypeAtLocation(parameter)) : [];
  if (known.some(({ kind }) => kind === claimed.kind)) return;
  report({ node: predicate, messageId: 'forged', data: dataOf(claimed) });
}

function checkUntypedValues({ analysis, file, report }: Context, isTest: boolean): void {
  const { ts, checker } = analysis;
  const { heldIn, typesAt } = wrapperTypesOf(analysis);
  const wrapperIn = (type: TS.Type | undefined): Held | undefined =>
    type && heldIn(type).find(isAwaitable);
  const annotated = (type: TS.TypeNode | undefined): Held | undefined =>
    wrapperIn(type && checker.getTypeFromTypeNode(type));

  const promisedBy = memo((fn: TS.FunctionLikeDeclaration): Held | undefined => {
    if (ts.isMethodDeclaration(fn) || ts.isFunctionDeclaration(fn)) {
      // Callers see the overloads, whatever the implementation declares.
      const declarations = (fn.name && checker.getSymbolAtLocation(fn.name)?.declarations) ?? [];
      const overloads = declarations
        .filter(ts.isFunctionLike)
        .flatMap((one) => (one === fn ? [] : [annotated(one.type)]));
      const agree = overloads.every((one) => one?.kind === overloads[0]?.kind);
      return annotated(fn.type) ?? (agree ? overloads[0] : undefined);
    }
    if (fn.type) return annotated(fn.type);
    const holder = ts.isPropertyAssignment(fn.parent) ? fn.parent.parent.parent : fn.parent;
    const isHeld = ts.isVariableDeclaration(holder) || ts.isPropertyDeclaration(holder);
    if (isTest || !isHeld || !holder.type || !isFunctionValue(ts, fn)) return undefined;
    const expected = checker.getContextualType(fn);
    return wrapperIn(expected && resultOf(expected));
  });

  function checkValue(expression: TS.Expression | undefined, held: Held | undefined): void {
    if (!expression || !held) return;
    for (const value of branchesOf(ts, expression)) {
      const type = checker.getTypeAtLocation(value);
      const isAny = ({ flags }: TS.Type): boolean => (flags & ts.TypeFlags.Any) !== 0;
      // A cast to `any` itself is reported as a cast.
      if (isAny(type) && isCast(ts, value) && wrapperIn(checker.getContextualType(value))) continue;
      if (isAny(type) || typesAt(type, [PROMISED]).some(isAny)) {
        report({ node: value, messageId: 'untyped', data: dataOf(held) });
      } else if (!wrapperIn(checker.getContextualType(value))) {
        const fault = faultOfCast(analysis, typesAt(type, [PROMISED])[0] ?? type, held.wrapper);
        if (fault) report({ node: value, messageId: fault.problem, data: dataOf(held) });
      }
    }
  }

  for (const value of returnedValuesIn(ts, file)) {
    const fn = functionAround(ts, value);
    checkValue(value, fn && promisedBy(fn));
  }
  const { VariableDeclaration } = ts.SyntaxKind;
  for (const variable of nodesOf<TS.VariableDeclaration>(ts, file, VariableDeclaration)) {
    checkValue(variable.initializer, annotated(variable.type));
  }
}

function checkInternals({ analysis, file, report }: Context): void {
  const { ts, checker } = analysis;
  const { heldBy } = wrapperTypesOf(analysis);
  const kind = ts.SyntaxKind;
  const wrapperAt = (node: TS.Expression): Held | undefined =>
    heldBy(node).find(({ path }) => path.length === 0);
  const isClass = (node: TS.Node): boolean =>
    isWrapperClass(analysis, checker.getTypeAtLocation(node));
  const constructed = (node: TS.Node): void => report({ node, messageId: 'constructed' });

  for (const { token, types, parent } of nodesOf<TS.HeritageClause>(
    ts,
    file,
    kind.HeritageClause,
  )) {
    const base = types[0]?.expression;
    const isSubclass = token === kind.ExtendsKeyword && ts.isClassLike(parent);
    if (isSubclass && base && isClass(base)) constructed(base);
  }
  for (const call of nodesOf<TS.CallExpression>(ts, file, kind.CallExpression)) {
    if (!PROTOTYPE_USERS.test(staticNameOf(ts, call))) continue;
    for (const argument of call.arguments) {
      const isPrototype = textOfName(lastNameOf(ts, argument)) === 'prototype';
      if (!isPrototype && (wrapperAt(argument) || isClass(argument))) constructed(argument);
    }
  }
  const accesses = file.text.includes('prototype')
    ? ([kind.ElementAccessExpression, kind.PropertyAccessExpression] as const)
    : ([kind.ElementAccessExpression] as const);
  for (const access of nodesOf<TS.AccessExpression>(ts, file, ...accesses)) {
    const name = textOfName(lastNameOf(ts, access));
    if (name === 'prototype' && isClass(access.expression)) constructed(access);
    else if (ts.isElementAccessExpression(access)) {
      const held = wrapperAt(access.expression);
      if (held && name !== (held.kind === 'read' ? 'filteredValue' : 'value')) {
        report({ node: access, messageId: 'internals', data: dataOf(held) });
      }
    }
  }
}

export const noForgedWrapper: Rule<keyof typeof messages> = {
  name: 'no-forged-wrapper',
  description: 'Disallow casts and other tricks that forge a wrapper or hide one',
  messages,
  check(context) {
    const { analysis, config, file } = context;
    if (file.isDeclarationFile) return;
    const { ts } = analysis;
    const { AsExpression, TypeAssertionExpression, TypePredicate } = ts.SyntaxKind;
    const isTest = isTestFile(config.root, file.fileName);
    const casts = nodesOf<TS.AssertionExpression>(ts, file, AsExpression, TypeAssertionExpression);
    for (const cast of casts) checkCast(context, cast, isTest);
    for (const predicate of nodesOf<TS.TypePredicateNode>(ts, file, TypePredicate)) {
      checkPredicate(context, predicate);
    }
    checkUntypedValues(context, isTest);
    checkInternals(context);
  },
};
