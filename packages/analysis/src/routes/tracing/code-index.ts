import type * as TS from 'typescript';
import type { Analysis } from '../../model';
import { declarationsAt, innermost, lastNameOf, textOfName } from '../../support/syntax';

export type Call = TS.CallExpression | TS.NewExpression;

/** What one pass over the application's source finds, with no type checking. */
export interface CodeIndex {
  readonly files: readonly TS.SourceFile[];
  readonly classes: readonly TS.ClassLikeDeclaration[];
  /** Members of classes and object literals, by name. */
  readonly members: ReadonlyMap<string, readonly TS.NamedDeclaration[]>;
  /** The names of getters and setters. */
  readonly accessors: ReadonlySet<string>;
  /** Assignments, by the last name of their target. */
  readonly writes: ReadonlyMap<string, readonly TS.BinaryExpression[]>;
  /** Expressions whose contents are changed in place, by their last name. */
  readonly mutated: ReadonlyMap<string, readonly TS.Node[]>;
  /** Names that are passed, stored or returned, and so may be called from anywhere. */
  readonly handedOn: ReadonlyMap<string, readonly TS.Node[]>;
  /** Calls of a member, by its name. A computed name is ''. */
  readonly memberCalls: ReadonlyMap<string, readonly Call[]>;
  /** Calls of a plain name, by what it declares. */
  readonly directCalls: ReadonlyMap<TS.Node, readonly Call[]>;
  /** The classes and interfaces that name a type in `extends` or `implements`. */
  readonly subtypes: ReadonlyMap<TS.Node, readonly TS.Node[]>;
  /** The first import of each module. */
  readonly imports: ReadonlyMap<string, TS.Node>;
}

const MUTATORS = new Set(['push', 'unshift', 'splice']);

export function addTo<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const list = map.get(key);
  if (list) list.push(value);
  else map.set(key, [value]);
}

export function indexCode(analysis: Analysis, files: readonly TS.SourceFile[]): CodeIndex {
  const { ts, checker } = analysis;
  const index = {
    files,
    classes: [] as TS.ClassLikeDeclaration[],
    members: new Map<string, TS.NamedDeclaration[]>(),
    accessors: new Set<string>(),
    writes: new Map<string, TS.BinaryExpression[]>(),
    mutated: new Map<string, TS.Node[]>(),
    handedOn: new Map<string, TS.Node[]>(),
    memberCalls: new Map<string, Call[]>(),
    directCalls: new Map<TS.Node, Call[]>(),
    subtypes: new Map<TS.Node, TS.Node[]>(),
    imports: new Map<string, TS.Node>(),
  };
  const nameOf = (node: TS.Node): string => textOfName(lastNameOf(ts, node));
  const noteMutation = (node: TS.Node): void => addTo(index.mutated, nameOf(node), node);

  function noteCall(call: Call): void {
    const callee = innermost(ts, call.expression);
    if (ts.isIdentifier(callee)) {
      for (const one of declarationsAt(analysis, callee)) addTo(index.directCalls, one, call);
    } else if (ts.isPropertyAccessExpression(callee) || ts.isElementAccessExpression(callee)) {
      const name = nameOf(callee);
      const [first] = call.arguments ?? [];
      addTo(index.memberCalls, name, call);
      if (MUTATORS.has(name)) noteMutation(callee.expression);
      if (name === 'assign' && first) noteMutation(first);
    }
  }

  function noteWrite(write: TS.BinaryExpression): void {
    const target = innermost(ts, write.left);
    if (ts.isElementAccessExpression(target)) noteMutation(target.expression);
    addTo(index.writes, nameOf(target), write);
  }

  function noteHeritage({ parent, types }: TS.HeritageClause): void {
    for (const named of types) {
      const type = checker.getTypeAtLocation(named);
      for (const part of type.isIntersection() ? type.types : [type]) {
        for (const base of part.symbol?.declarations ?? []) addTo(index.subtypes, base, parent);
      }
    }
  }

  function noteMembers(members: readonly TS.NamedDeclaration[]): void {
    for (const member of members) {
      if (ts.isConstructorDeclaration(member)) {
        noteMembers(member.parameters.filter((one) => one.modifiers));
      } else if (member.name) addTo(index.members, textOfName(member.name), member);
      if (ts.isAccessor(member)) index.accessors.add(textOfName(member.name));
    }
  }

  function isHandedOn(node: TS.Identifier | TS.PropertyAccessExpression): boolean {
    const { parent } = node;
    if (ts.isShorthandPropertyAssignment(parent)) return true;
    if ((parent as TS.NamedDeclaration).name === node) return false;
    if (ts.isPropertyAccessExpression(parent)) return /^(apply|bind|call)$/.test(parent.name.text);
    if (ts.isCallExpression(parent) || ts.isNewExpression(parent))
      return parent.expression !== node;
    if (ts.isBinaryExpression(parent))
      return parent.operatorToken.kind !== ts.SyntaxKind.InstanceOfKeyword;
    return (
      !ts.isTypeNode(parent) &&
      !ts.isQualifiedName(parent) &&
      !ts.isExportAssignment(parent) &&
      !ts.isImportOrExportSpecifier(parent)
    );
  }

  function visit(node: TS.Node): void {
    if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) {
      if (isHandedOn(node)) addTo(index.handedOn, nameOf(node), node);
    } else if (ts.isCallExpression(node) || ts.isNewExpression(node)) noteCall(node);
    else if (ts.isBinaryExpression(node) && isAssignment(analysis, node)) noteWrite(node);
    else if (ts.isHeritageClause(node)) noteHeritage(node);
    else if (ts.isObjectLiteralExpression(node)) noteMembers(node.properties);
    else if (ts.isClassLike(node)) {
      index.classes.push(node);
      noteMembers(node.members);
    } else if (ts.isImportDeclaration(node)) {
      const specifier = textOfName(node.moduleSpecifier);
      if (!index.imports.has(specifier)) index.imports.set(specifier, node);
    }
    ts.forEachChild(node, visit);
  }

  files.forEach(visit);
  return index;
}

export function isAssignment({ ts }: Analysis, { operatorToken }: TS.BinaryExpression): boolean {
  const { FirstAssignment, LastAssignment } = ts.SyntaxKind;
  return operatorToken.kind >= FirstAssignment && operatorToken.kind <= LastAssignment;
}
