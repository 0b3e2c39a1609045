import type * as TS from 'typescript';
import { type AuthzctxConfig, globMatcher } from '../config';
import { isTestFile } from '../entities/test-files';
import type { Analysis } from '../model';
import {
  declarationsAt,
  innermost,
  isTransparent,
  lastNameOf,
  textOfName,
} from '../support/syntax';
import { createPrincipalTest } from './principal';
import { createReader } from './reader';
import { combined, type Reading } from './reading';
import { createValues, OUTERMOST, type Value } from './values';

/** A legacy check: one expression, or neighbouring operands of a longer `&&` or `||`. */
export interface CheckSite {
  readonly first: TS.Node;
  readonly last: TS.Node;
  readonly reading: Reading;
  readonly isOnPrincipal: boolean;
  /** For a case's expression: the `switch`, whose cases can be rewritten only together. */
  readonly caseOf?: TS.SwitchStatement;
}

export function createCheckFinder(
  analysis: Analysis,
  config: AuthzctxConfig,
): (file: TS.SourceFile) => CheckSite[] {
  const { checks } = config;
  if (!checks) return () => [];
  const { ts } = analysis;
  const kinds = ts.SyntaxKind;
  const valueAt = createValues(analysis);
  const { read, readBody, readCase } = createReader(analysis, checks, valueAt);
  const isPrincipal = createPrincipalTest(analysis, config, valueAt);
  const isExcluded = globMatcher(config.root, checks.exclude);

  const isLogical = (node: TS.Node): node is TS.BinaryExpression =>
    ts.isBinaryExpression(node) &&
    [kinds.AmpersandAmpersandToken, kinds.BarBarToken].includes(node.operatorToken.kind);

  const isOnPrincipal = ({ subjects }: Reading, file: TS.SourceFile): boolean =>
    subjects.every(({ value }) => !value || isPrincipal(value, file));

  /** Whether only its truthiness matters. */
  function isTested(node: TS.Node): boolean {
    const { parent } = node;
    if (isTransparent(ts, parent)) return isTested(parent);
    if (isLogical(parent)) {
      const isGate =
        parent.left === node && parent.operatorToken.kind === kinds.AmpersandAmpersandToken;
      return (
        isTested(parent) ||
        (isGate && ts.isJsxExpression(parent.parent) && !ts.isJsxAttribute(parent.parent.parent))
      );
    }
    if (ts.isConditionalExpression(parent) || ts.isForStatement(parent))
      return parent.condition === node;
    if (ts.isPrefixUnaryExpression(parent)) return parent.operator === kinds.ExclamationToken;
    if (ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name)) {
      const owner = ts.findAncestor(parent, ts.isFunctionLike);
      const isOtherUse = (use: TS.Node): boolean | undefined =>
        ts.isIdentifier(use)
          ? use.text === textOfName(parent.name) &&
            use !== parent.name &&
            declarationsAt(analysis, use).includes(parent) &&
            (ts.isVariableDeclaration(use.parent) || !isTested(use))
          : ts.forEachChild(use, isOtherUse);
      return !!owner && !isOtherUse(owner);
    }
    return (
      ts.isIfStatement(parent) ||
      ts.isWhileStatement(parent) ||
      ts.isDoStatement(parent) ||
      ts.isExpressionStatement(parent)
    );
  }

  /** `hasRole(user, role)` has no meaning until it is called, so its calls are the checks. */
  function isHelperTemplate(node: TS.Node): boolean {
    const fn = ts.findAncestor(
      node,
      (one) => ts.isFunctionLike(one) && !ts.isCallExpression(one.parent),
    ) as TS.FunctionLikeDeclaration | undefined;
    if (!fn) return false;
    const name = textOfName(ts.getNameOfDeclaration(fn));
    if (checks?.helpers.some((helper) => helper.name.split('.').at(-1) === name)) return true;
    return fn.parameters.some((parameter) => {
      const token: Value = {
        node: undefined,
        text: '',
        type: () => undefined,
        token: 'any',
        bits: ['any'],
      };
      const bound = new Map([[parameter, { ...token, items: [token] }]]);
      const reading = readBody(fn, { bound, depth: 1 });
      return (
        !!reading &&
        !reading.obstacle &&
        reading.subjects.length > 0 &&
        !!readBody(fn, { ...OUTERMOST, depth: 1 })?.obstacle
      );
    });
  }

  /** A helper that needs nothing from its caller is rewritten itself, and its lone calls stay. */
  function isDoneInside({ helper }: Reading): boolean {
    const inside = helper && readBody(helper, OUTERMOST);
    return (
      !!inside &&
      !inside.obstacle &&
      !isSkipped(helper.getSourceFile()) &&
      isOnPrincipal(inside, helper.getSourceFile())
    );
  }

  const isSkipped = (file: TS.SourceFile): boolean =>
    file.isDeclarationFile || isExcluded(file.fileName) || isTestFile(config.root, file.fileName);

  return (file) => {
    const sites: CheckSite[] = [];
    function add(first: TS.Node, last: TS.Node, found: Reading): void {
      if (isHelperTemplate(first) || (!found.obstacle && isDoneInside(found))) return;
      const isMisused = !found.isBoolean && !isTested(last);
      // A flag that is only copied is data.
      const inner = innermost(ts, first);
      if (
        isMisused &&
        first === last &&
        lastNameOf(ts, inner) &&
        !ts.isReturnStatement(first.parent)
      )
        return;
      const reading: Reading = isMisused
        ? { ...found, obstacle: found.obstacle ?? 'not-boolean' }
        : found;
      sites.push({ first, last, reading, isOnPrincipal: isOnPrincipal(reading, file) });
    }

    function checkAt(node: TS.Node): Reading | undefined {
      const reading = read(node, OUTERMOST);
      return reading?.subjects.length ? reading : undefined;
    }

    /** Whole, if it is about one person and can be read; else each side on its own. */
    function wholeCheckAt(node: TS.Node): Reading | undefined {
      const reading = checkAt(node);
      let inner = innermost(ts, node);
      while (ts.isPrefixUnaryExpression(inner)) inner = innermost(ts, inner.operand);
      if (!reading || !isLogical(inner)) return reading;
      const sides = new Set(
        reading.subjects.map((one) => isOnPrincipal({ ...reading, subjects: [one] }, file)),
      );
      return sides.size === 1 && !reading.obstacle ? reading : undefined;
    }

    function visitChain(chain: TS.BinaryExpression): void {
      const { kind } = chain.operatorToken;
      const operands: TS.Node[] = [];
      let rest: TS.Node = chain;
      for (; isLogical(rest) && rest.operatorToken.kind === kind; rest = rest.left)
        operands.unshift(rest.right);
      let run: { node: TS.Node; reading: Reading }[] = [];
      const flush = (): void => {
        const [head] = run;
        const whole = combined(
          kind === kinds.BarBarToken ? 'or' : 'and',
          run.map(({ reading }) => reading),
        );
        if (head)
          add(head.node, run.at(-1)?.node ?? head.node, run.length === 1 ? head.reading : whole);
        run = [];
      };
      for (const node of [rest, ...operands]) {
        const reading = wholeCheckAt(node);
        const previous = run[0]?.reading;
        const continues =
          reading &&
          previous &&
          !reading.obstacle &&
          !previous.obstacle &&
          isOnPrincipal(reading, file) === isOnPrincipal(previous, file);
        if (!continues) flush();
        if (reading) run.push({ node, reading });
        else visit(node);
      }
      flush();
    }

    /** Says whether it is a `switch` on a role. */
    function visitSwitch(caseOf: TS.SwitchStatement): boolean {
      const { clauses } = caseOf.caseBlock;
      const cases = clauses.filter(ts.isCaseClause);
      const readings = cases.map((clause) => readCase(clause, OUTERMOST));
      const known = readings.find((one) => one?.subjects.length);
      if (!known) return false;
      for (const [index, { expression }] of cases.entries()) {
        const reading = readings[index] ?? { ...known, obstacle: 'unsupported-check' as const };
        const site = { first: expression, last: expression, reading, caseOf };
        sites.push({ ...site, isOnPrincipal: isOnPrincipal(reading, file) });
      }
      for (const { statements } of clauses) statements.forEach(visit);
      return true;
    }

    function visit(node: TS.Node): void {
      if (ts.isSwitchStatement(node) && visitSwitch(node)) return;
      if (ts.isTypeNode(node) || ts.isImportDeclaration(node)) return;
      // The principal is not there yet while its policies are being named.
      if (
        ts.isCallExpression(node) &&
        textOfName(lastNameOf(ts, node.expression)) === 'setPrincipal'
      )
        return;
      if (isLogical(node)) return visitChain(node);
      const { parent } = node;
      const isName =
        (parent as TS.NamedDeclaration).name === node ||
        (parent as TS.BindingElement).propertyName === node;
      const isTarget =
        ts.isBinaryExpression(parent) &&
        parent.left === node &&
        parent.operatorToken.kind >= kinds.FirstAssignment &&
        parent.operatorToken.kind <= kinds.LastAssignment;
      const reading = isName || isTarget ? undefined : wholeCheckAt(node);
      if (reading) add(node, node, reading);
      else ts.forEachChild(node, visit);
    }

    if (!isSkipped(file)) ts.forEachChild(file, visit);
    return sites.sort((a, b) => a.first.pos - b.first.pos);
  };
}
