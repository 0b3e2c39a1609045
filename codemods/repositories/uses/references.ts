import { isTestFile, dottedNameOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import {
  callOf,
  hasModifier,
  innermost,
  isAssignment,
  isFunctionValue,
  lastNameOf,
  outermost,
} from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { planAnnotation } from '../methods/annotations';
import { expandReference, unwrapCall } from './call-sites';
import { KEEPS_RESULT, SHOWS_RESULT, chainStartOf, mockMakerOf, mockSetterOf } from './mock-api';
import { setDefaultResult, wrapMockFunction, wrapMockResult } from './mock-values';

/** Follows each mention of a method, or of a mock that stands in for it, to what is done with it. */
export class References {
  private readonly claimed = new Map<TS.Node, Family>();
  private readonly unconfigured: [Family, TS.CallExpression, 'jest' | 'sinon'][] = [];

  constructor(private readonly context: Context) {}

  /** Call last: which mocks need a default result depends on every caller. */
  finish(): void {
    for (const [family, mock, library] of this.unconfigured) {
      if (family.isUnwrapped) setDefaultResult(this.context, family, mock, library);
    }
  }

  /** False if it has been seen. A mock shared by two families cannot follow both. */
  private claim(family: Family, node: TS.Node): boolean {
    const owner = this.claimed.get(node);
    if (!owner) this.claimed.set(node, family);
    else if (owner !== family)
      for (const one of [owner, family]) one.block('unsupported-mock', node);
    return !owner;
  }

  private isInTest(node: TS.Node): boolean {
    return isTestFile(this.context.project.root, node.getSourceFile().fileName);
  }

  /** `node` evaluates to the method or to its mock. */
  follow(family: Family, node: TS.Expression): void {
    const { ts } = this.context;
    if (!this.claim(family, node)) return;
    const whole = outermost(ts, node);
    const { parent } = whole;
    const call = callOf(ts, whole);
    if (call) return this.followCall(family, call);
    if (ts.isPropertyAccessExpression(parent)) return this.followMember(family, whole, parent);
    if (ts.isVariableDeclaration(parent) && ts.isIdentifier(parent.name)) {
      return this.followVariable(family, parent);
    }
    if (isAssignment(ts, parent)) {
      if (parent.left === whole) return this.standIn(family, parent.right);
      const variable = ts.isIdentifier(parent.left) && this.context.flow.declarationOf(parent.left);
      if (variable && ts.isVariableDeclaration(variable))
        return this.followVariable(family, variable);
    }
    if (ts.isCallExpression(parent)) {
      const callee = parent.expression.getText();
      if (/(^|\.)(mocked|fn|spy)$/.test(callee) && this.isInTest(parent))
        return this.follow(family, parent);
      if (/^(expect|assert|sinon\.assert)\b/.test(callee))
        return this.followAssertion(family, parent);
    }
    if (this.isHarmless(whole) || this.returnsToFamily(family, whole)) return;
    if (
      this.isInTest(node) &&
      (ts.isShorthandPropertyAssignment(parent) || ts.isPropertyAssignment(parent))
    ) {
      return this.followProperty(family, parent);
    }
    const bound = this.boundMethodOf(node);
    if (whole !== node || !expandReference(this.context, family, node, bound ?? node)) {
      family.block('passed-by-reference', node);
    }
  }

  private boundMethodOf(node: TS.Expression): TS.Expression | undefined {
    const { ts } = this.context;
    if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression))
      return undefined;
    const method = node.expression.expression;
    const isOwnReceiver =
      ts.isPropertyAccessExpression(method) &&
      node.arguments.length === 1 &&
      node.arguments[0]?.getText() === method.expression.getText();
    return isOwnReceiver ? method : undefined;
  }

  private followCall(family: Family, call: TS.CallExpression): void {
    const { ts } = this.context;
    const { parent } = call;
    const recorder =
      ts.isCallExpression(parent) && this.isInTest(call) && lastNameOf(ts, parent.expression);
    // ts-mockito and testdouble record a call to say which one to stub.
    if (recorder === 'when') this.follow(family, parent as TS.CallExpression);
    else if (recorder !== 'verify') unwrapCall(this.context, family, call);
  }

  private followMember(
    family: Family,
    owner: TS.Expression,
    access: TS.PropertyAccessExpression,
  ): void {
    const { ts } = this.context;
    const name = access.name.text;
    const call = callOf(ts, access);
    const setter = mockSetterOf(name);
    if (SHOWS_RESULT.test(name)) return family.block('unsupported-mock', access);
    if (/^(mock|lastCall|firstCall)$/.test(name) && ts.isPropertyAccessExpression(access.parent)) {
      return this.followMember(family, owner, access.parent);
    }
    if (!call) return;
    if (name === 'call' || name === 'apply') return this.followCall(family, call);
    if (setter === 'function') {
      if (call.arguments[0]) this.standIn(family, call.arguments[0]);
    } else if (setter) wrapMockResult(this.context, family, call, setter);
    if (setter || name === 'bind' || KEEPS_RESULT.test(name)) this.follow(family, call);
  }

  private followAssertion(family: Family, assertion: TS.Expression): void {
    const { ts } = this.context;
    for (let node = assertion.parent; ts.isPropertyAccessExpression(node); node = node.parent) {
      if (SHOWS_RESULT.test(node.name.text)) family.block('unsupported-mock', node);
    }
  }

  followVariable(family: Family, variable: TS.VariableDeclaration | TS.BindingElement): void {
    const { ts, flow } = this.context;
    if (!this.claim(family, variable)) return;
    const statement = ts.findAncestor(variable, ts.isVariableDeclaration)?.parent.parent;
    if (statement && hasModifier(ts, statement, ts.SyntaxKind.ExportKeyword)) {
      return family.block('passed-by-reference', variable);
    }
    if (variable.initializer && ts.isBindingElement(variable))
      this.standIn(family, variable.initializer);
    for (const reference of flow.referencesTo(variable.name)) {
      if (ts.isExportSpecifier(reference.parent)) family.block('passed-by-reference', reference);
      else if (!ts.isTypeQueryNode(reference.parent)) this.follow(family, reference);
    }
  }

  /** A test's set-up function returns `{ spy }`, and its cases take that apart again. */
  private followProperty(
    family: Family,
    property: TS.PropertyAssignment | TS.ShorthandPropertyAssignment,
  ): void {
    const { ts, checker, flow } = this.context;
    const name = property.name.getText();
    for (const identifier of flow.identifiersNamed(property.getSourceFile(), name)) {
      const { parent } = identifier;
      const owner = ts.isBindingElement(parent)
        ? parent.parent
        : ts.isPropertyAccessExpression(parent) && parent.name === identifier && parent.expression;
      const names = (type: TS.Type): boolean =>
        checker.getPropertyOfType(type, name)?.declarations?.includes(property) ?? false;
      if (!owner || !flow.typesOf(owner).some(names)) continue;
      if (ts.isBindingElement(parent)) this.followVariable(family, parent);
      else this.follow(family, parent as TS.PropertyAccessExpression);
    }
  }

  private isHarmless(node: TS.Expression): boolean {
    const { ts } = this.context;
    const { parent } = node;
    const { AmpersandAmpersandToken, BarBarToken, QuestionQuestionToken, EqualsToken } =
      ts.SyntaxKind;
    if (ts.isBinaryExpression(parent)) {
      const operator = parent.operatorToken.kind;
      if (operator === AmpersandAmpersandToken && parent.left === node) return true;
      const yieldsOperand = [AmpersandAmpersandToken, BarBarToken, QuestionQuestionToken].includes(
        operator,
      );
      return yieldsOperand ? this.isHarmless(outermost(ts, parent)) : operator !== EqualsToken;
    }
    return (
      ts.isExpressionStatement(parent) ||
      ts.isTypeOfExpression(parent) ||
      ts.isPrefixUnaryExpression(parent) ||
      ts.isDeleteExpression(parent) ||
      ts.isIfStatement(parent) ||
      (ts.isConditionalExpression(parent) && parent.condition === node) ||
      // `beforeEach(() => spy.mockClear())`
      (ts.isArrowFunction(parent) && ts.isCallExpression(node) && this.isInTest(node))
    );
  }

  /** `this.find = this.find.bind(this)`, or a saved method that a test puts back. */
  private returnsToFamily(family: Family, node: TS.Expression): boolean {
    const { ts, families, checker } = this.context;
    const { parent } = node;
    if (isAssignment(ts, parent))
      return (
        families.of(checker.getSymbolAtLocation(parent.left)).includes(family) ||
        this.claimed.get(innermost(ts, parent.left)) === family
      );
    return families.at(parent) === family || this.claimed.get(parent) === family;
  }

  /** A property of an object or class that a test uses in the repository's place. */
  standInMember(family: Family, member: TS.ObjectLiteralElementLike | TS.ClassElement): void {
    const { ts } = this.context;
    if (ts.isMethodDeclaration(member)) return this.standIn(family, member);
    if (!this.claim(family, member)) return;
    if (ts.isShorthandPropertyAssignment(member)) this.standIn(family, member.name);
    else if (ts.isPropertyAssignment(member) || ts.isPropertyDeclaration(member)) {
      if (member.initializer) this.standIn(family, member.initializer);
    } else family.block('unsupported-mock', member);
  }

  /** `value` takes the method's place. */
  standIn(family: Family, value: TS.Expression | TS.MethodDeclaration): void {
    const { ts, checker, families, flow } = this.context;
    const inner = ts.isMethodDeclaration(value) ? value : innermost(ts, value);
    if (!ts.isMethodDeclaration(inner) && !isFunctionValue(ts, inner)) {
      const method = this.boundMethodOf(inner) ?? inner;
      const signatures = flow.typesOf(method).flatMap((type) => [...type.getCallSignatures()]);
      const isSame = ({ declaration: d }: TS.Signature): boolean =>
        !!d && (families.at(d) ?? families.at(d.parent)) === family;
      if (
        signatures.some(isSame) ||
        families.of(checker.getSymbolAtLocation(method)).includes(family)
      )
        return;
      if (inner.getText() === 'undefined' || inner.kind === ts.SyntaxKind.NullKeyword) return;
    }
    if (!this.isInTest(value)) return family.block('replaced-at-runtime', value);
    for (let node = inner.parent; node !== value.parent; node = node.parent) {
      if (ts.isAsExpression(node) && ts.isFunctionTypeNode(node.type)) {
        if (this.claim(family, node.type)) planAnnotation(this.context, family, node.type);
      }
    }
    const mock = ts.isMethodDeclaration(inner) ? undefined : this.mockBehind(inner);
    if (!mock) {
      if (this.claim(family, inner)) wrapMockFunction(this.context, family, inner);
    } else if (ts.isVariableDeclaration(mock)) {
      if (mock.initializer) this.standIn(family, mock.initializer);
      this.followVariable(family, mock);
    } else this.adoptMock(family, mock);
  }

  /** The call that makes the mock, or the variable that holds one. */
  private mockBehind(value: TS.Expression): TS.CallExpression | TS.VariableDeclaration | undefined {
    const { ts, flow } = this.context;
    const start = innermost(ts, chainStartOf(ts, value));
    if (ts.isCallExpression(start)) {
      return mockMakerOf(ts, start) || /^(spyOn|stub)$/.test(lastNameOf(ts, start.expression) ?? '')
        ? start
        : undefined;
    }
    const variable = ts.isIdentifier(start) ? flow.declarationOf(start) : undefined;
    if (!variable || !ts.isVariableDeclaration(variable)) return undefined;
    const isMock = (held: TS.Expression): boolean =>
      !ts.isIdentifier(held) && !!this.mockBehind(innermost(ts, held));
    return flow.valuesOf(variable).some(isMock) ? variable : undefined;
  }

  /** `vi.fn(…)`, `sinon.stub(…)` or a spy on the method. */
  adoptMock(family: Family, mock: TS.CallExpression): void {
    const { ts } = this.context;
    if (this.claimed.has(mock)) return void this.claim(family, mock);
    const library = mockMakerOf(ts, mock);
    const namesMember = mock.arguments.length > 1;
    const implementation = mock.arguments[namesMember ? 2 : 0];
    if (implementation) this.standIn(family, implementation);
    const callsThrough = namesMember && lastNameOf(ts, mock.expression) !== 'stub';
    const next = ts.isPropertyAccessExpression(mock.parent) ? mock.parent.name.text : '';
    const hasDefault =
      !next.endsWith('Once') && (mockSetterOf(next) || /[rR]eject|throws/.test(next));
    if (!implementation && !callsThrough && !hasDefault && library) {
      const isConfigurable = !/spy$|fake$|mock\.fn$/.test(
        dottedNameOf(this.context.ts, mock.expression),
      );
      if (isConfigurable) this.unconfigured.push([family, mock, library]);
      else if (family.access === 'read') family.block('unsupported-mock', mock);
    }
    this.follow(family, mock);
  }
}
