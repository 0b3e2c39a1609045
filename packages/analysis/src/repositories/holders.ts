import type * as TS from 'typescript';
import type { Compiler } from '../model';
import { innermost, isTransparent, lastNameOf } from '../support/syntax';

/** A declaration that gives an anonymous value its name. */
export interface Holder {
  readonly declaration: TS.Node;
  /** None for a default export. */
  readonly name: TS.Node | undefined;
  /** It is a function that returns the value. */
  readonly isFactory: boolean;
  /** A call that the value goes through on its way, such as `Object.freeze`. */
  readonly call: TS.CallExpression | undefined;
}

function passesOn(ts: Compiler, parent: TS.Node): boolean {
  if (ts.isBinaryExpression(parent)) {
    const { kind } = parent.operatorToken;
    return kind === ts.SyntaxKind.QuestionQuestionToken || kind === ts.SyntaxKind.BarBarToken;
  }
  return (
    isTransparent(ts, parent) || ts.isConditionalExpression(parent) || ts.isAwaitExpression(parent)
  );
}

function returnOf(ts: Compiler, variable: TS.VariableDeclaration): TS.Node | undefined {
  const block = variable.parent.parent.parent;
  if (!ts.isBlock(block) || !ts.isIdentifier(variable.name)) return undefined;
  const returned = block.statements.find(ts.isReturnStatement)?.expression;
  const value = returned && innermost(ts, returned);
  return value && ts.isIdentifier(value) && value.text === variable.name.text ? value : undefined;
}

/** The variables, properties and factories that a value ends up in. Syntax only. */
export function holdersOf(
  ts: Compiler,
  value: TS.Node,
  isFactory = false,
  call?: TS.CallExpression,
): Holder[] {
  const { parent } = value;
  const held = (declaration: TS.Node, name?: TS.Node): Holder => ({
    declaration,
    name,
    isFactory,
    call,
  });
  if (passesOn(ts, parent)) return holdersOf(ts, parent, isFactory, call);
  if (ts.isCallExpression(parent)) {
    return parent.expression === value
      ? holdersOf(ts, parent, false, call)
      : holdersOf(ts, parent, isFactory, parent);
  }
  if (ts.isVariableDeclaration(parent)) {
    const returned = returnOf(ts, parent);
    const further = returned ? holdersOf(ts, returned, isFactory, call) : [];
    return [...further, held(parent, parent.name)];
  }
  if (ts.isPropertyAssignment(parent) || ts.isPropertyDeclaration(parent)) {
    return [held(parent, parent.name)];
  }
  if (ts.isExportAssignment(parent)) return [held(parent)];
  if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken) {
    const name = parent.right === value ? lastNameOf(ts, parent.left) : undefined;
    return name ? [held(parent.parent, name)] : [];
  }
  if (!ts.isReturnStatement(parent) && !ts.isArrowFunction(parent)) return [];
  const factory = ts.findAncestor(parent, ts.isFunctionLike);
  if (!factory) return [];
  const own = { ...held(factory, factory.name), isFactory: true };
  if (ts.isArrowFunction(factory)) return holdersOf(ts, factory, true, call);
  if (!ts.isFunctionExpression(factory)) return [own];
  return [...holdersOf(ts, factory, true, call), ...(factory.name ? [own] : [])];
}

/** The class, interface, type alias, object literal, namespace or file that declares a member. */
export function ownerOf(ts: Compiler, member: TS.Node): TS.Node {
  if (ts.isParameter(member)) return member.parent.parent;
  if (ts.isVariableDeclaration(member) || ts.isBindingElement(member)) {
    return ownerOf(ts, ts.findAncestor(member, ts.isVariableStatement) ?? member.parent);
  }
  const parent = member.parent ?? member;
  if (ts.isModuleBlock(parent)) return parent.parent;
  if (!ts.isTypeLiteralNode(parent)) return parent;
  const outer = ts.findAncestor(parent, (node) => !ts.isTypeNode(node));
  return outer && ts.isTypeAliasDeclaration(outer) ? outer : parent;
}
