import type { Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { isTransparent } from '../../packages/analysis/src/support/syntax';
import { functionAround } from './nodes';
import { type Held, wrapperTypesOf } from './types';

function isStrict({ ts, program }: Analysis, flag: 'noImplicitAny' | 'strictNullChecks'): boolean {
  const options = program.getCompilerOptions();
  return options[flag] ?? options.strict ?? Number.parseInt(ts.version) >= 6;
}

function userOf({ ts }: Analysis, value: TS.Node): TS.Node {
  let { parent } = value;
  while (isTransparent(ts, parent)) ({ parent } = parent);
  return parent;
}

function isOpenedOrReturned(analysis: Analysis, reference: TS.Expression): boolean {
  const { ts } = analysis;
  const text = reference.getText();
  const search = (node: TS.Node): boolean | undefined => {
    if (node.kind !== reference.kind || node.getText() !== text) {
      return ts.forEachChild(node, search);
    }
    const user = userOf(analysis, node);
    if (ts.isReturnStatement(user)) return true;
    return ts.isPropertyAccessExpression(user) && /^(filteredValue|value)$/.test(user.name.text);
  };
  return search(functionAround(ts, reference) ?? reference.getSourceFile()) === true;
}

/** The test asks whether there is a wrapper, as after `repo?.find()`, and not what is in it. */
export function testsPresence(analysis: Analysis, value: TS.Expression, held: Held): boolean {
  const { ts, checker } = analysis;
  const { alternativesOf, isNullish } = wrapperTypesOf(analysis);
  const user = userOf(analysis, value);
  const isDefaulted =
    ts.isBinaryExpression(user) && /^(\?\?=?|\|\|=)$/.test(user.operatorToken.getText());
  const isReference = ts.isIdentifier(value) || ts.isPropertyAccessExpression(value);
  const mayBeAbsent = isStrict(analysis, 'strictNullChecks')
    ? alternativesOf(checker.getTypeAtLocation(value)).some(isNullish)
    : isWrittenAsOptional(analysis, value);
  if (!mayBeAbsent) return false;
  return (
    isDefaulted || (isReference && (held.path.length > 0 || isOpenedOrReturned(analysis, value)))
  );
}

/** Without `strictNullChecks` no type has `undefined` in it, so the source has to say. */
function isWrittenAsOptional({ checker }: Analysis, value: TS.Expression): boolean {
  const declaration = checker.getSymbolAtLocation(value)?.valueDeclaration ?? value;
  const text = declaration.getText();
  return /\?[.:]|\|\s*(undefined|null)\b/.test(text) || (declaration !== value && !/=/.test(text));
}

export function testsForWrapperClass(analysis: Analysis, value: TS.Expression): boolean {
  const { ts, checker } = analysis;
  const user = userOf(analysis, value);
  return (
    ts.isBinaryExpression(user) &&
    user.operatorToken.kind === ts.SyntaxKind.InstanceOfKeyword &&
    isWrapperClass(analysis, checker.getTypeAtLocation(user.right))
  );
}

export function isWrapperClass(analysis: Analysis, type: TS.Type): boolean {
  const prototype = type.getProperty('prototype');
  const instance = prototype && wrapperTypesOf(analysis).declaredTypeOf(prototype);
  return instance !== undefined && analysis.wrapperKindOf(instance) !== undefined;
}

/** `let x; x = …` and `const xs = []; xs.push(…)` look like `any`, but the compiler follows them. */
export function fillsInferredVariable(analysis: Analysis, value: TS.Expression): boolean {
  const { ts, checker } = analysis;
  const { parent } = value;
  const receiver = ts.isBinaryExpression(parent)
    ? parent.left
    : ts.isCallExpression(parent) && parent.expression;
  if (!receiver || !isStrict(analysis, 'noImplicitAny')) return false;
  const isMember =
    ts.isElementAccessExpression(receiver) ||
    (ts.isPropertyAccessExpression(receiver) && /^(push|unshift)$/.test(receiver.name.text));
  const variable = checker.getSymbolAtLocation(isMember ? receiver.expression : receiver);
  const declaration = variable?.valueDeclaration;
  if (!declaration || !ts.isVariableDeclaration(declaration) || declaration.type) return false;
  return /^(|null|undefined|\[\s*\])$/.test(declaration.initializer?.getText() ?? '');
}

/** A write is decided when it runs, so nothing is lost where nobody can want its result. */
export function discardsWrite(analysis: Analysis, value: TS.Expression, held: Held): boolean {
  const { ts, checker } = analysis;
  const { alternativesOf, isNullish } = wrapperTypesOf(analysis);
  if (held.kind !== 'write') return false;
  const [result] = checker.getTypeArguments(held.wrapper as TS.TypeReference);
  if (held.path.length > 0 && result && alternativesOf(result).every(isNullish)) return true;
  const isResult = ts.isReturnStatement(value.parent) || ts.isArrowFunction(value.parent);
  const callback = isResult ? functionAround(ts, value) : undefined;
  if (!callback || !ts.isCallExpression(callback.parent)) return false;
  let user = callback.parent.parent;
  if (ts.isAwaitExpression(user) || ts.isVoidExpression(user)) user = user.parent;
  return ts.isExpressionStatement(user);
}

export function isRepositoryResult(analysis: Analysis, value: TS.Expression): boolean {
  const fn = functionAround(analysis.ts, value);
  return analysis
    .repositoriesIn(value.getSourceFile())
    .some(({ methods }) => methods.some(({ implementation }) => fn && implementation === fn));
}
