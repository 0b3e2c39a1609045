import type * as TS from 'typescript';
import { memo } from '../support/collections';
import {
  declarationsAt,
  functionOf,
  isCast,
  isEntryPointClass,
  isFunctionValue,
  lastNameOf,
  resolveAlias,
  textOfName,
  valueOf,
} from '../support/syntax';
import type { Tools } from '../support/tools';
import type { Base, Heritage } from './heritage';
import { holdersOf, ownerOf, type Holder } from './holders';
import type { Names } from './names';

export interface Identity {
  readonly name: string;
  readonly nameNode: TS.Node;
}

export interface Detector {
  /** Set where the name, path or heritage says repository, whatever the members. Libraries' too. */
  identify(node: TS.Node): Identity | undefined;
  /** The nearest such declarations that a node extends, implements or is typed as. */
  sourcesAbove(node: TS.Node): TS.Node[];
  sourcesOf(type: TS.Type): TS.Node[];
}

export function createDetector(tools: Tools, names: Names, heritage: Heritage): Detector {
  const { ts, checker } = tools;

  const exportsOf = memo((file: TS.SourceFile): ReadonlySet<TS.Node> => {
    const module = checker.getSymbolAtLocation(file);
    const symbols = module ? checker.getExportsOfModule(module) : [];
    return new Set(symbols.flatMap((symbol) => resolveAlias(tools, symbol).declarations ?? []));
  });
  const isListed = (node: TS.Node, file: TS.SourceFile): boolean =>
    names.isListedPath(file) &&
    tools.isProjectFile(file) &&
    (node === file || exportsOf(file).has(node));

  function sourcesOfMapped(type: TS.Type, alias: TS.Node | undefined): TS.Node[] {
    const written = alias && ts.isTypeAliasDeclaration(alias) ? alias.type : undefined;
    const first = written && ts.isTypeReferenceNode(written) && written.typeArguments?.[0];
    const subject = type.aliasTypeArguments?.[0] ?? (first && checker.getTypeFromTypeNode(first));
    const named = subject ? sourcesOf(subject) : [];
    if (named.length > 0) return named;
    const members = type.getProperties().flatMap((property) => property.declarations ?? []);
    return members.map((member) => ownerOf(ts, member)).filter(identify);
  }

  const sourcesOf = memo((type: TS.Type): TS.Node[] => {
    const alias = type.aliasSymbol?.declarations?.[0];
    return alias && identify(alias) ? [alias] : sourcesBehindAlias(type);
  }, []);

  function sourcesBehindAlias(type: TS.Type): TS.Node[] {
    if (type.isUnionOrIntersection()) return type.types.flatMap(sourcesOf);
    if (type.flags & ts.TypeFlags.TypeParameter) {
      const constraint = checker.getBaseConstraintOfType(type);
      return constraint ? sourcesOf(constraint) : [];
    }
    if (!(type.flags & ts.TypeFlags.Object)) return [];
    return (type as TS.ObjectType).objectFlags & ts.ObjectFlags.Mapped
      ? sourcesOfMapped(type, type.aliasSymbol?.declarations?.[0])
      : (type.symbol?.declarations ?? []).filter(identify);
  }

  function sourcesOfBase(derived: TS.Node, { type, name }: Base): TS.Node[] {
    // An alias of a named type leaves no trace in the type.
    const written = name ? declarationsAt(tools, name) : [];
    const aliases = written.filter((node) => ts.isTypeAliasDeclaration(node) && identify(node));
    if (aliases.length > 0) return aliases;
    const isOwnAlias = type.aliasSymbol?.declarations?.[0] === derived;
    return isOwnAlias ? sourcesBehindAlias(type) : sourcesOf(type);
  }

  function sourcesAbove(node: TS.Node): TS.Node[] {
    const sources = heritage.basesOf(node).flatMap((base) => sourcesOfBase(node, base));
    return [...new Set(sources)].filter((source) => source !== node);
  }

  /** Without this, an options object with a callback would take the name of what it configures. */
  function keepsMembers(call: TS.CallExpression, value: TS.Node): boolean {
    if (!ts.isObjectLiteralExpression(value)) return true;
    const type = checker.getTypeAtLocation(call);
    const isKept = (result: TS.Type): boolean =>
      result.getProperties().some((p) => p.declarations?.some(({ parent }) => parent === value));
    const results = [type, ...type.getCallSignatures().map((s) => s.getReturnType())];
    return results.some((result) => isKept(checker.getAwaitedType(result) ?? result));
  }

  function isTypedInPlace(literal: TS.Node, holders: readonly Holder[]): boolean {
    const isAnnotated = ({ declaration, call }: Holder): boolean => {
      const value = valueOf(ts, declaration);
      const typed = value && isFunctionValue(ts, value) ? [declaration, value] : [declaration];
      return !call && typed.some((node) => (node as TS.VariableDeclaration).type);
    };
    return isCast(ts, literal.parent) || holders.some(isAnnotated);
  }

  /** Asking for a literal's contextual type is costly, and most literals plainly hold data. */
  function mayHoldMethods(literal: TS.ObjectLiteralExpression, holders: Holder[]): boolean {
    const isTyped = isTypedInPlace(literal, holders);
    return literal.properties.some((member) => {
      const value = valueOf(ts, member);
      if (!value) return isTyped || !ts.isSpreadAssignment(member);
      if (isFunctionValue(ts, value)) return true;
      if (isTyped) return ts.isCallExpression(value) || !!lastNameOf(ts, value);
      if (!ts.isIdentifier(value)) return false;
      const isFunction = (node: TS.Node): boolean => ts.isFunctionLike(valueOf(ts, node) ?? node);
      const declarations = declarationsAt(tools, value).filter(isFunction);
      return !!functionOf(tools, declarations);
    });
  }

  function inherits(node: TS.Node, holders: Holder[]): boolean {
    if (ts.isObjectLiteralExpression(node)) {
      // A stand-in for a library's own repository cannot return wrappers.
      const isOwn = (source: TS.Node): boolean => tools.isProjectFile(source.getSourceFile());
      return mayHoldMethods(node, holders) && sourcesAbove(node).some(isOwn);
    }
    if (ts.isTypeAliasDeclaration(node)) {
      const { type } = node;
      const addsMembers = ts.isIntersectionTypeNode(type) && type.types.some(ts.isTypeLiteralNode);
      return addsMembers && sourcesAbove(node).length > 0;
    }
    const isMissingRepository = ({ type, name }: Base): boolean =>
      !!name &&
      (type.flags & ts.TypeFlags.Any) !== 0 &&
      names.isRepositoryName(textOfName(lastNameOf(ts, name)));
    return sourcesAbove(node).length > 0 || heritage.basesOf(node).some(isMissingRepository);
  }

  function holdersFor(node: TS.Node): Holder[] | undefined {
    const self = (name?: TS.Node): Holder[] => [
      { declaration: node, name, isFactory: false, call: undefined },
    ];
    if (ts.isObjectLiteralExpression(node)) return holdersOf(ts, node);
    if (ts.isClassExpression(node)) {
      return [...(node.name ? self(node.name) : []), ...holdersOf(ts, node)];
    }
    if (ts.isSourceFile(node)) return self();
    if (ts.isModuleDeclaration(node)) return ts.isIdentifier(node.name) ? self(node.name) : [];
    const isNamedType =
      ts.isClassDeclaration(node) ||
      ts.isInterfaceDeclaration(node) ||
      ts.isTypeAliasDeclaration(node);
    return isNamedType ? self(node.name) : undefined;
  }

  const identify = memo((node: TS.Node): Identity | undefined => {
    const holders = holdersFor(node);
    if (!holders || tools.isStandard(node) || isEntryPointClass(ts, node)) return undefined;
    const file = node.getSourceFile();
    const nameOf = ({ name }: Holder): string => (name ? textOfName(name) : names.nameOfFile(file));
    const isNamed = (holder: Holder): boolean =>
      names.isRepositoryName(nameOf(holder).replace(holder.isFactory ? /Factory$/ : /^$/, ''));
    const chosen = holders.find(
      (holder) =>
        (isNamed(holder) || isListed(holder.declaration, file)) &&
        (!holder.call || keepsMembers(holder.call, node)),
    );
    if (!chosen && !inherits(node, holders)) return undefined;
    const holder = chosen ?? holders.find(({ call }) => !call);
    const [source] = holder ? [] : sourcesAbove(node);
    const name = holder ? nameOf(holder) : ((source && identify(source)?.name) ?? '(anonymous)');
    if (names.isExcluded(name, file)) return undefined;
    return { name, nameNode: holder?.name ?? node.getFirstToken(file) ?? node };
  }, undefined);

  return { identify, sourcesAbove, sourcesOf };
}
