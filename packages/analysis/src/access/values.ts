import type * as TS from 'typescript';
import { memo, wordSet } from '../support/collections';
import {
  declarationsAt,
  functionOf,
  innermost,
  isTransparent,
  partsOf,
  resultsOf,
  textOfName,
  valueOf,
  dottedNameOf,
} from '../support/syntax';
import type { Tools } from '../support/tools';
import type { Mentions } from './mentions';

/** What parameters are known to be given. Following a call adds to it. */
export type Scope = Map<TS.Node, readonly TS.Node[]>;

/** Everything that a variable or field is ever given. */
export interface History {
  readonly assigned: readonly TS.Node[];
  /** The right sides of `+=`, in order. */
  readonly appended: readonly TS.Node[];
}

export interface Values {
  /** Every expression that this one may stand for. One that cannot be followed stands for itself. */
  valuesOf(node: TS.Node, scope?: Scope): TS.Node[];
  stringsOf(node: TS.Node | undefined, scope?: Scope): string[] | undefined;
  historyOf(node: TS.Node, scope?: Scope): History | undefined;
  /** What is pushed to the array that it names. Undefined if that, or an object, changes otherwise. */
  pushedTo(node: TS.Node): readonly TS.Node[] | undefined;
}

const MOST_SPELLINGS = 64;
const MUTATORS = wordSet('copyWithin fill splice');

export function bind(
  { ts }: Tools,
  scope: Scope,
  fn: TS.SignatureDeclaration,
  args: readonly TS.Node[],
): void {
  const spread = args.findIndex(ts.isSpreadElement);
  const parameters = fn.parameters.filter(({ name }) => textOfName(name) !== 'this');
  for (const [index, parameter] of parameters.entries()) {
    if (parameter.dotDotDotToken) return;
    const given = args[spread >= 0 && spread < index ? spread : index] ?? parameter.initializer;
    scope.set(parameter, [
      ...new Set([...(scope.get(parameter) ?? []), ...(given ? [given] : [])]),
    ]);
  }
}

export function createValues(tools: Tools, { referencesTo, overridesOf }: Mentions): Values {
  const { ts, checker } = tools;
  const kinds = ts.SyntaxKind;
  const isOwn = (node: TS.Node): boolean =>
    !node.getSourceFile().isDeclarationFile && tools.isProjectFile(node.getSourceFile());
  const outermost = (node: TS.Node): TS.Node =>
    isTransparent(ts, node.parent) ? outermost(node.parent) : node;

  function isDestructuredInto(node: TS.Node): boolean {
    const { parent } = node;
    if (ts.isForOfStatement(parent) || ts.isForInStatement(parent))
      return parent.initializer === node;
    if (ts.isBinaryExpression(parent))
      return parent.left === node && parent.operatorToken.kind === kinds.EqualsToken;
    const isPattern =
      ts.isArrayLiteralExpression(parent) ||
      ts.isObjectLiteralExpression(parent) ||
      ts.isObjectLiteralElement(parent);
    return isPattern && isDestructuredInto(parent);
  }

  const changesTo = memo((declaration: TS.Declaration): History | undefined => {
    const history = { assigned: [] as TS.Node[], appended: [] as TS.Node[] };
    const isConstant =
      ts.isVariableDeclaration(declaration) && declaration.parent.flags & ts.NodeFlags.Const;
    for (const reference of isConstant ? [] : referencesTo(declaration).map(outermost)) {
      const { parent } = reference;
      if (ts.isBinaryExpression(parent) && parent.left === reference) {
        const { kind } = parent.operatorToken;
        if (kind === kinds.PlusEqualsToken) history.appended.push(parent.right);
        else if (kind >= kinds.FirstAssignment && kind <= kinds.LastAssignment)
          history.assigned.push(parent.right);
      } else if (isDestructuredInto(reference)) return undefined;
    }
    return history;
  });

  function historyOf(node: TS.Node, scope?: Scope): History | undefined {
    const [declaration] = declarationsAt(tools, node);
    if (!declaration || !isOwn(declaration)) return undefined;
    const holdsValue =
      ts.isVariableDeclaration(declaration) ||
      ts.isPropertyDeclaration(declaration) ||
      ts.isGetAccessor(declaration) ||
      ts.isEnumMember(declaration) ||
      ts.isExportAssignment(declaration);
    const given = ts.isParameter(declaration)
      ? scope?.get(declaration)
      : holdsValue
        ? []
        : undefined;
    if (!given) return undefined;
    const all = [declaration, ...overridesOf(declaration)];
    const changes = all.map(changesTo);
    if (changes.includes(undefined)) return undefined;
    const first = all.flatMap((one) =>
      ts.isGetAccessor(one) ? resultsOf(tools, one) : (valueOf(ts, one) ?? []),
    );
    const assigned = [...given, ...first, ...changes.flatMap((one) => one?.assigned ?? [])];
    const isLoopVariable =
      ts.isIterationStatement(declaration.parent.parent ?? declaration, false) &&
      first.length === 0;
    if (assigned.length === 0 || isLoopVariable) return undefined;
    return { assigned, appended: changes.flatMap((one) => one?.appended ?? []) };
  }

  /** `statements.find`, where `statements` is an object that is written out. */
  function membersPicked(node: TS.Node, scope: Scope, active: Set<TS.Node>): TS.Node[] | undefined {
    if (!ts.isPropertyAccessExpression(node) && !ts.isElementAccessExpression(node))
      return undefined;
    if (node.expression.kind === kinds.ThisKeyword) return undefined;
    const objects = follow(node.expression, scope, active);
    if (!objects.every(ts.isObjectLiteralExpression) || !pushedTo(node.expression))
      return undefined;
    const keys = ts.isPropertyAccessExpression(node)
      ? [node.name.text]
      : stringsOf(node.argumentExpression);
    const properties = objects.flatMap((object) => [...object.properties]);
    if (properties.some(({ name }) => !name || ts.isComputedPropertyName(name))) return undefined;
    const picked = properties.filter(({ name }) => keys?.includes(textOfName(name)) ?? true);
    return picked.length > 0 ? picked.map((one) => valueOf(ts, one) ?? one) : undefined;
  }

  function resultsOfCall(call: TS.CallExpression, scope: Scope): TS.Node[] | undefined {
    const declarations = declarationsAt(tools, call.expression).filter(isOwn);
    if (declarations.length === 0 || declarations.some(tools.libraryOf)) return undefined;
    const all = [declarations, ...declarations.flatMap(overridesOf).map((one) => [one])];
    const results = all.flatMap((some) => {
      const fn = functionOf(tools, some);
      if (fn) bind(tools, scope, fn, call.arguments);
      return fn ? resultsOf(tools, fn) : [];
    });
    return results.length > 0 ? results : undefined;
  }

  function stepFrom(
    node: TS.Node,
    scope: Scope,
    active: Set<TS.Node>,
  ): readonly TS.Node[] | undefined {
    if (ts.isAwaitExpression(node)) return [node.expression];
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
    if (ts.isCallExpression(node)) return resultsOfCall(node, scope);
    if (ts.isBinaryExpression(node)) {
      const { kind } = node.operatorToken;
      if (kind === kinds.AmpersandAmpersandToken || kind === kinds.EqualsToken) return [node.right];
      const isChoice = [
        kinds.QuestionQuestionToken,
        kinds.BarBarToken,
        kinds.QuestionQuestionEqualsToken,
        kinds.BarBarEqualsToken,
      ].includes(kind);
      return isChoice ? [node.left, node.right] : undefined;
    }
    const history = historyOf(node, scope);
    if (history) return history.appended.length > 0 ? undefined : history.assigned;
    return membersPicked(node, scope, active);
  }

  function follow(expression: TS.Node, scope: Scope, seen: Set<TS.Node>): TS.Node[] {
    const node = innermost(ts, expression);
    if (seen.has(node)) return [];
    if (seen.size > 200) return [node];
    seen.add(node);
    const isNothing = (one: TS.Node): boolean =>
      one.kind === kinds.NullKeyword || (ts.isIdentifier(one) && one.text === 'undefined');
    const next = stepFrom(node, scope, new Set(seen))?.filter((one) => !isNothing(one));
    return next ? next.flatMap((one) => follow(one, scope, seen)) : [node];
  }

  function valuesOf(node: TS.Node, scope: Scope = new Map()): TS.Node[] {
    const values = follow(node, scope, new Set());
    return values.length > 0 ? values : [innermost(ts, node)];
  }

  function stringsOf(node: TS.Node | undefined, scope?: Scope): string[] | undefined {
    if (!node) return undefined;
    const strings = valuesOf(node, scope).flatMap((value) => {
      if (ts.isStringLiteralLike(value)) return value.text;
      const spelt = ts.isTemplateExpression(value) && spellingsOf(value, scope);
      if (spelt) return spelt;
      return partsOf(checker.getTypeAtLocation(value)).map((type) =>
        type.isStringLiteral() ? type.value : undefined,
      );
    });
    return strings.every((one) => one !== undefined) ? strings : undefined;
  }

  const spelling = new Set<TS.Node>();
  function spellingsOf(template: TS.TemplateExpression, scope?: Scope): string[] | undefined {
    if (spelling.has(template)) return undefined;
    spelling.add(template);
    let texts: string[] | undefined = [template.head.text];
    for (const { expression, literal } of template.templateSpans) {
      const parts: string[] | undefined =
        texts && texts.length <= MOST_SPELLINGS ? stringsOf(expression, scope) : undefined;
      texts = parts && texts?.flatMap((head) => parts.map((part) => head + part + literal.text));
    }
    spelling.delete(template);
    return texts;
  }

  const pushesTo = memo((declaration: TS.Declaration): readonly TS.Node[] | undefined => {
    const pushed: TS.Node[] = [];
    for (const reference of referencesTo(declaration).map(outermost)) {
      const { parent } = reference;
      if (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)) {
        const name = ts.isPropertyAccessExpression(parent) ? parent.name.text : '';
        const above = outermost(parent).parent;
        const isAssigned =
          ts.isBinaryExpression(above) &&
          innermost(ts, above.left) === parent &&
          above.operatorToken.kind >= kinds.FirstAssignment &&
          above.operatorToken.kind <= kinds.LastAssignment;
        if (isAssigned || MUTATORS.has(name)) return undefined;
        if (/^(append|push|unshift)$/.test(name) && ts.isCallExpression(above))
          pushed.push(...above.arguments);
      } else if (ts.isCallExpression(parent) && parent.expression !== reference) {
        // Whoever is handed it may change it.
        const callee = declarationsAt(tools, parent.expression);
        const fn = functionOf(tools, callee.filter(isOwn));
        const parameter = fn?.parameters[parent.arguments.indexOf(reference as TS.Expression)];
        const isInert =
          callee.some(tools.libraryOf) ||
          /^(JSON|console)\./.test(dottedNameOf(ts, parent.expression));
        const more = isInert ? [] : parameter && pushesTo(parameter);
        if (!more) return undefined;
        pushed.push(...more);
      } else if (ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name)) {
        const more = pushesTo(parent);
        if (!more) return undefined;
        pushed.push(...more);
      }
    }
    return pushed;
  }, []);

  function pushedTo(
    expression: TS.Node,
    seen = new Set<TS.Node>(),
  ): readonly TS.Node[] | undefined {
    const node = innermost(ts, expression);
    if (seen.has(node)) return [];
    seen.add(node);
    const [declaration] = declarationsAt(tools, node).filter(isOwn);
    const own = declaration ? pushesTo(declaration) : [];
    const sources =
      ts.isPropertyAccessExpression(node) && !historyOf(node)
        ? []
        : (stepFrom(node, new Map(), seen) ?? []);
    const all = [own, ...sources.map((source) => pushedTo(source, seen))];
    return all.includes(undefined) ? undefined : all.flatMap((some) => some ?? []);
  }

  return { valuesOf, stringsOf, historyOf, pushedTo };
}
