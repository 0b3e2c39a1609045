import { type Analysis, declarationsAt, escapingWrapperOf, isTestFile } from '@authzctx/analysis';
import { RUNTIME_PACKAGE } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Rule, RuleContext } from './rule';
import {
  discardsWrite,
  fillsInferredVariable,
  isRepositoryResult,
  testsForWrapperClass,
  testsPresence,
} from './wrappers/intent';
import { assertionWordsOf, assertsOutcome, isMockResult } from './wrappers/mocks';
import { branchesOf, calleeNameOf, functionAround, isAsync, nodesOf } from './wrappers/nodes';
import {
  ELEMENT,
  type Held,
  isAwaitable,
  PROMISED,
  WRAPPER_NAMES,
  wrapperTypesOf,
} from './wrappers/types';
import { OPENERS, unwrapEdits } from './wrappers/unwrap-edits';
import { forEachUse, namedPredicatesIn, type Use } from './wrappers/uses';

const messages = {
  condition: '{{subject}} is always truthy, whatever was found. {{remedy}} and test the result.',
  predicate:
    '{{subject}} is always truthy, so this predicate accepts every element. ' +
    '{{remedy}} and test the result, outside the predicate if that needs await.',
  compared: '{{subject}} is compared in place of its content. {{remedy}} and compare the result.',
  text: '{{subject}} converts to a placeholder, not to its content. {{remedy}} first.',
  enumerated: '{{subject}} has none of the properties of its content. {{remedy}} first.',
  output: '{{subject}} is sent as a placeholder, not as its content. {{remedy}} first.',
  asserted: '{{subject}} hides its content from this assertion. {{remedy}} first.',
  loose:
    '{{subject}} is given the type {{target}} here, which hides that it must be unwrapped. ' +
    '{{remedy}} first, or declare the receiver with the wrapper type.',
  escaped:
    'This callback returns a {{wrapper}}, which is opened after {{holder}} has ended. Unwrap it ' +
    'with {{opener}} inside the callback.',
  unwrap: 'Unwrap it with {{opener}}',
};

function describe(held: Held): { subject: string; remedy: string } {
  const [name, opener] = [WRAPPER_NAMES[held.kind], OPENERS[held.kind]];
  if (held.path.length === 0)
    return { subject: `This ${name}`, remedy: `Unwrap it with ${opener}` };
  return isAwaitable(held)
    ? { subject: `This promise of a ${name}`, remedy: `Await it, unwrap it with ${opener}` }
    : { subject: `The ${name} inside this value`, remedy: `Unwrap each one with ${opener}` };
}

/** The values that an expression gives or, where it is a literal, holds. */
function membersOf(analysis: Analysis, expression: TS.Expression): TS.Expression[] {
  const { ts } = analysis;
  return branchesOf(ts, expression).flatMap((value) => {
    if (ts.isSpreadElement(value)) return membersOf(analysis, value.expression);
    if (ts.isArrayLiteralExpression(value)) {
      return value.elements.flatMap((element) => membersOf(analysis, element));
    }
    if (!ts.isObjectLiteralExpression(value)) return value;
    return value.properties.flatMap((property) => {
      if (ts.isPropertyAssignment(property)) return membersOf(analysis, property.initializer);
      if (ts.isSpreadAssignment(property)) return membersOf(analysis, property.expression);
      return ts.isShorthandPropertyAssignment(property) ? property.name : [];
    });
  });
}

/** The type that swallows the wrapper, as `value` goes with `whole` to where that is used. */
function looseTargetOf(
  analysis: Analysis,
  value: TS.Expression,
  whole: TS.Expression,
  held: Held,
): TS.Type | undefined {
  const { ts, checker, wrapperKindOf } = analysis;
  const { typesAt, isLoose, alternativesOf } = wrapperTypesOf(analysis);
  const spread = ts.isSpreadElement(value.parent) ? value.parent : undefined;
  const target = checker.getContextualType(spread ?? value);
  if (target) {
    const slots = typesAt(target, spread ? held.path.slice(1) : held.path);
    return slots.some((slot) => wrapperKindOf(slot)) ? undefined : slots.find(isLoose);
  }
  // The members of a literal have no type to fit when the literal itself can be anything.
  for (let node: TS.Node = value; node !== whole;) {
    node = node.parent;
    const isLiteral = ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node);
    const outer = isLiteral && checker.getContextualType(node as TS.Expression);
    if (outer) return alternativesOf(outer).find(isLoose);
  }
  return undefined;
}

/** A read is decided as it is opened, and only the run that built a wrapper can open it. */
function checkEscapes({ analysis, file, report }: RuleContext<keyof typeof messages>): void {
  const { ts } = analysis;
  for (const call of nodesOf<TS.CallExpression>(ts, file, ts.SyntaxKind.CallExpression)) {
    const name = calleeNameOf(ts, call);
    const callback = (name === 'carry' || name === 'withGrant') && call.arguments.at(-1);
    const isOurs = (one: TS.Node): boolean => analysis.packageOf(one) === RUNTIME_PACKAGE;
    if (!callback || !declarationsAt(analysis, call.expression).some(isOurs)) continue;
    const kind = escapingWrapperOf(analysis, callback, call);
    if (!kind || (kind === 'write' && name === 'withGrant')) continue;
    const holder = name === 'carry' ? 'its run' : 'the grant';
    const data = { wrapper: WRAPPER_NAMES[kind], opener: OPENERS[kind], holder };
    report({ node: call.expression, messageId: 'escaped', data });
  }
}

export const noUnwrappedUse: Rule<keyof typeof messages> = {
  name: 'no-unwrapped-use',
  description: 'Disallow using a wrapper in place of its content where the compiler allows that',
  messages,
  check(context) {
    const { analysis, config, file, report } = context;
    if (file.isDeclarationFile) return;
    checkEscapes(context);
    const { ts, checker } = analysis;
    const { heldBy, heldIn } = wrapperTypesOf(analysis);
    const isTest = isTestFile(config.root, file.fileName);
    const reported = new Set<TS.Node>();

    function isHarmless(use: Use, value: TS.Expression, whole: TS.Expression, held: Held): boolean {
      switch (use) {
        case 'condition':
        case 'compared':
          return (
            !isAwaitable(held) ||
            testsPresence(analysis, value, held) ||
            testsForWrapperClass(analysis, value)
          );
        case 'predicate':
        case 'enumerated':
          return !isAwaitable(held);
        case 'asserted':
          return assertsOutcome(ts, whole);
        case 'returned':
          return (
            isTest || isRepositoryResult(analysis, whole) || discardsWrite(analysis, whole, held)
          );
        case 'passed':
          return (
            (isTest && (isMockResult(ts, value) || assertsOutcome(ts, whole))) ||
            fillsInferredVariable(analysis, whole) ||
            discardsWrite(analysis, whole, held)
          );
        default:
          return false;
      }
    }

    /** Opening the wrapper is not enough, or not right, where a promise has to stay or go. */
    function canUnwrapInPlace(use: Use, whole: TS.Expression, held: Held): boolean {
      const fn = functionAround(ts, whole);
      if (use === 'predicate') return !fn || !isAsync(ts, fn);
      if (held.path[0] !== PROMISED) return true;
      if (use === 'asserted') {
        return !assertionWordsOf(ts, whole).some((word) => /^(resolves|eventually)$/.test(word));
      }
      return use !== 'passed';
    }

    function checkValue(use: Use, value: TS.Expression, whole: TS.Expression): void {
      for (const held of heldBy(value)) {
        if (reported.has(value) || isHarmless(use, value, whole, held)) continue;
        const isFlow = use === 'passed' || use === 'returned';
        const target = isFlow ? looseTargetOf(analysis, value, whole, held) : undefined;
        if (isFlow && !target) continue;
        const edits = canUnwrapInPlace(use, whole, held) && unwrapEdits(analysis, value, held);
        reported.add(value);
        report({
          node: value,
          messageId: isFlow ? 'loose' : use,
          data: { ...describe(held), ...(target && { target: checker.typeToString(target) }) },
          suggestions: edits
            ? [{ messageId: 'unwrap', data: { opener: OPENERS[held.kind] }, edits }]
            : [],
        });
      }
    }

    forEachUse(ts, file, (whole, use) => {
      if (!whole) return;
      const isShallow = /^(condition|predicate|compared|enumerated)$/.test(use);
      const values = isShallow ? branchesOf(ts, whole) : membersOf(analysis, whole);
      for (const value of values) checkValue(use, value, whole);
    });

    for (const [{ expression: callee }, predicate] of namedPredicatesIn(ts, file)) {
      const held =
        predicate.getText() === 'Boolean' && ts.isPropertyAccessExpression(callee)
          ? heldIn(checker.getTypeAtLocation(callee.expression))
              .filter(({ path }) => path.join() === ELEMENT)
              .map((element) => ({ ...element, path: [] }))
          : checker
              .getTypeAtLocation(predicate)
              .getCallSignatures()
              .flatMap((signature) => heldIn(signature.getReturnType()).filter(isAwaitable));
      if (held[0]) report({ node: predicate, messageId: 'predicate', data: describe(held[0]) });
    }
  },
};
