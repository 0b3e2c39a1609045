import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';
import { innermost, isFunctionValue } from '../../packages/analysis/src/support/syntax';
import { calleeNameOf, functionAround, nodesOf, returnedValuesIn, staticNameOf } from './nodes';

/** What is done with a value. With `passed` and `returned`, the receiving type decides. */
export type Use =
  | 'condition'
  | 'predicate'
  | 'compared'
  | 'text'
  | 'enumerated'
  | 'output'
  | 'asserted'
  | 'passed'
  | 'returned';

type Visit = (value: TS.Expression | undefined, use: Use) => void;

const PREDICATE_TAKER = /^(filter|some|every|find(Last)?(Index)?)$/;
const TEXT_MAKER = /^(toString|toLocaleString|join)$/;
const HANDLER =
  /^(http)?(Get|Post|Put|Patch|Delete|Head|Options|All|Sse|Query|Mutation|Subscription|ResolveField|FieldResolver|MessagePattern|SubscribeMessage|GrpcMethod)$/;
const CONTROLLER = /(controller|Resolver|Gateway|^Route)$/i;

/** Generic functions, whose parameter types do not show that they look inside the value. */
const GENERIC_USES = new Map<string, Use>([
  ['Boolean', 'condition'],
  ['Object.assign', 'enumerated'],
  ['structuredClone', 'enumerated'],
  ['JSON.stringify', 'output'],
  ['expect', 'asserted'],
  ['expect.soft', 'asserted'],
]);

function decoratorNamesOf(ts: Compiler, node: TS.Node): string[] {
  // Before 4.8 decorators had a field of their own.
  const { decorators, modifiers } = node as { decorators?: TS.Node[]; modifiers?: TS.Node[] };
  return [...(modifiers ?? []), ...('getDecorators' in ts ? [] : (decorators ?? []))]
    .filter(ts.isDecorator)
    .map(({ expression }) =>
      ts.isCallExpression(expression) ? calleeNameOf(ts, expression) : expression.getText(),
    );
}

function isHandler(ts: Compiler, fn: TS.Node): boolean {
  if (!ts.isMethodDeclaration(fn) || !ts.isClassLike(fn.parent)) return false;
  const names = decoratorNamesOf(ts, fn);
  if (names.length === 0) return false;
  const owner = [...decoratorNamesOf(ts, fn.parent), fn.parent.name?.text ?? ''];
  return names.some((name) => HANDLER.test(name)) || owner.some((name) => CONTROLLER.test(name));
}

function useOfResult(ts: Compiler, fn: TS.Node | undefined): Use {
  if (!fn) return 'returned';
  const { parent } = fn;
  if (ts.isCallExpression(parent) && PREDICATE_TAKER.test(calleeNameOf(ts, parent))) {
    return 'predicate';
  }
  return isHandler(ts, fn) ? 'output' : 'returned';
}

function visitOperands(ts: Compiler, node: TS.BinaryExpression, visit: Visit): void {
  const { SyntaxKind } = ts;
  const { left, right } = node;
  switch (node.operatorToken.kind) {
    case SyntaxKind.AmpersandAmpersandToken:
    case SyntaxKind.BarBarToken:
    case SyntaxKind.QuestionQuestionToken:
      // In a chain, the inner operator has already seen its own left side.
      return visit(
        ts.isBinaryExpression(left) && left.operatorToken.kind === node.operatorToken.kind
          ? left.right
          : left,
        'condition',
      );
    case SyntaxKind.EqualsEqualsToken:
    case SyntaxKind.EqualsEqualsEqualsToken:
    case SyntaxKind.ExclamationEqualsToken:
    case SyntaxKind.ExclamationEqualsEqualsToken:
    case SyntaxKind.LessThanToken:
    case SyntaxKind.LessThanEqualsToken:
    case SyntaxKind.GreaterThanToken:
    case SyntaxKind.GreaterThanEqualsToken:
      visit(left, 'compared');
      return visit(right, 'compared');
    case SyntaxKind.InstanceOfKeyword:
      return visit(left, 'compared');
    case SyntaxKind.PlusToken:
      visit(left, 'text');
      return visit(right, 'text');
    case SyntaxKind.PlusEqualsToken:
      return visit(right, 'text');
    case SyntaxKind.InKeyword:
      return visit(right, 'enumerated');
    case SyntaxKind.BarBarEqualsToken:
    case SyntaxKind.AmpersandAmpersandEqualsToken:
    case SyntaxKind.QuestionQuestionEqualsToken:
      visit(left, 'condition');
      return visit(right, 'passed');
    case SyntaxKind.EqualsToken:
      return visit(right, 'passed');
  }
}

/** Visits each place in a file where the compiler may accept a wrapper in place of its content. */
export function forEachUse(ts: Compiler, file: TS.SourceFile, visit: Visit): void {
  const kind = ts.SyntaxKind;
  const all = <Node extends TS.Node>(...kinds: Node['kind'][]): Node[] =>
    nodesOf<Node>(ts, file, ...kinds);
  type Holder = TS.Node & { readonly expression?: TS.Expression };
  const expressionsOf = (use: Use, ...kinds: TS.SyntaxKind[]): void => {
    for (const node of all<Holder>(...kinds)) visit(node.expression, use);
  };

  expressionsOf('condition', kind.IfStatement, kind.WhileStatement, kind.DoStatement);
  expressionsOf('compared', kind.SwitchStatement, kind.CaseClause, kind.TypeOfExpression);
  expressionsOf('enumerated', kind.SpreadAssignment, kind.ForInStatement, kind.JsxSpreadAttribute);
  expressionsOf('passed', kind.YieldExpression);
  type Tester = TS.ForStatement | TS.ConditionalExpression;
  for (const node of all<Tester>(kind.ForStatement, kind.ConditionalExpression)) {
    visit(node.condition, 'condition');
  }
  for (const node of all<TS.PrefixUnaryExpression>(kind.PrefixUnaryExpression)) {
    visit(node.operand, node.operator === kind.ExclamationToken ? 'condition' : 'text');
  }
  for (const node of all<TS.BinaryExpression>(kind.BinaryExpression)) {
    visitOperands(ts, node, visit);
  }
  for (const { expression, parent } of all<TS.TemplateSpan>(kind.TemplateSpan)) {
    visit(expression, ts.isTaggedTemplateExpression(parent.parent) ? 'passed' : 'text');
  }
  for (const { expression, parent } of all<TS.JsxExpression>(kind.JsxExpression)) {
    visit(expression, ts.isJsxAttribute(parent) ? 'passed' : 'output');
  }
  type Declaration = TS.VariableDeclaration | TS.PropertyDeclaration | TS.ParameterDeclaration;
  for (const { name, type, initializer } of all<Declaration>(
    kind.VariableDeclaration,
    kind.PropertyDeclaration,
    kind.Parameter,
  )) {
    if (type) visit(initializer, 'passed');
    else if (ts.isObjectBindingPattern(name) && name.elements.at(-1)?.dotDotDotToken) {
      visit(initializer, 'enumerated');
    }
  }
  type Call = TS.CallExpression | TS.NewExpression;
  for (const call of all<Call>(kind.CallExpression, kind.NewExpression)) {
    const generic = ts.isCallExpression(call) && GENERIC_USES.get(staticNameOf(ts, call));
    const use = generic || (calleeNameOf(ts, call) === 'json' ? 'output' : 'passed');
    for (const argument of call.arguments ?? []) visit(argument, use);
    const callee = call.expression;
    if (ts.isPropertyAccessExpression(callee) && TEXT_MAKER.test(callee.name.text)) {
      visit(callee.expression, 'text');
    }
  }
  for (const value of returnedValuesIn(ts, file)) {
    visit(value, useOfResult(ts, functionAround(ts, value)));
  }
}

/** The calls such as `filter` whose predicate is given by name, with that predicate. */
export function namedPredicatesIn(
  ts: Compiler,
  file: TS.SourceFile,
): (readonly [TS.CallExpression, TS.Expression])[] {
  return nodesOf<TS.CallExpression>(ts, file, ts.SyntaxKind.CallExpression).flatMap((call) => {
    const [first] = call.arguments;
    if (!first || !PREDICATE_TAKER.test(calleeNameOf(ts, call))) return [];
    const value = innermost(ts, first);
    return isFunctionValue(ts, value) || ts.isObjectLiteralExpression(value) ? [] : [[call, first]];
  });
}
