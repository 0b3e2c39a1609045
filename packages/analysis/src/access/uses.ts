import type * as TS from 'typescript';
import { DATABASE_LIBRARIES, type Library, type Use } from '../libraries';
import { roleOf } from '../libraries/roles';
import { memo } from '../support/collections';
import {
  declarationsAt,
  innermost,
  isFunctionValue,
  lastNameOf,
  partsOf,
  textOfName,
} from '../support/syntax';
import type { Tools } from '../support/tools';
import type { Mentions } from './mentions';
import type { Scope, Values } from './values';

export type Call = TS.CallExpression | TS.TaggedTemplateExpression;
export type LibraryUse = Use & { readonly library: Library };

/** The members of a query builder, which are looked for behind an `any` too. */
const BUILDS =
  /^(and|or|not)?(where|having|exists)|join|^(select|distinct|count|execute|order|group|union|with|on)|^(as|clone|del|delete|first|from|insert|into|limit|modify|offset|returning|table|update)$/i;

export const isCall = ({ ts }: Tools, node: TS.Node): node is Call =>
  ts.isCallExpression(node) || ts.isTaggedTemplateExpression(node);

export function calleeOf({ ts }: Tools, call: Call): TS.Node {
  return innermost(ts, ts.isCallExpression(call) ? call.expression : call.tag);
}

export function receiverOf(tools: Tools, call: Call): TS.Node | undefined {
  const { ts } = tools;
  const callee = calleeOf(tools, call);
  const isMember = ts.isPropertyAccessExpression(callee) || ts.isElementAccessExpression(callee);
  return isMember ? innermost(ts, callee.expression) : undefined;
}

/** The name of a member, and of the class, interface or type that declares it. */
export function namesOf({ ts }: Tools, member: TS.Node): { name: string; owner: string } {
  const isOwner = (node: TS.Node): boolean =>
    ts.isClassLike(node) || ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
  const named = ts.isFunctionTypeNode(member) && !isOwner(member.parent) ? member.parent : member;
  const owner = ts.findAncestor(member, isOwner) as TS.NamedDeclaration | undefined;
  return {
    name: textOfName((named as TS.NamedDeclaration).name) || '()',
    owner: textOfName(owner?.name),
  };
}

/** The library whose type a value has, or extends. */
export function libraryOfType(tools: Tools, type: TS.Type): Library | undefined {
  const find = (one: TS.Type): Library | undefined => {
    if (one.isUnionOrIntersection()) return one.types.map(find).find(Boolean);
    const declarations = [one.symbol, one.aliasSymbol].flatMap(
      (symbol) => symbol?.declarations ?? [],
    );
    const own = declarations.map(tools.libraryOf).find(Boolean);
    const declared = (one as TS.TypeReference).target ?? one;
    return (
      own ??
      (declared.isClassOrInterface() ? declared.getBaseTypes()?.map(find).find(Boolean) : undefined)
    );
  };
  return find(tools.checker.getBaseConstraintOfType(type) ?? type);
}

export function isFragmentType(tools: Tools, type: TS.Type): boolean {
  const pattern = libraryOfType(tools, type)?.fragmentTypes;
  const parts = type.isIntersection() ? [type, ...type.types] : [type];
  return (
    !!pattern &&
    parts.some(({ symbol, aliasSymbol }) =>
      [symbol, aliasSymbol].some((one) => one && pattern.test(one.name)),
    )
  );
}

/** Kysely's `case().when().then(value)` has the name, and takes no second callback. */
export const isThenable = (type: TS.Type): boolean =>
  partsOf(type).some((part) => {
    const then = part.getProperty('then');
    const takesOne = (node: TS.Node): boolean =>
      (node as TS.MethodSignature).parameters?.length === 1;
    return !!then && !then.declarations?.every(takesOne);
  });

export function createUses(
  tools: Tools,
  { referencesTo }: Mentions,
  values: Values,
): (call: Call, scope?: Scope) => LibraryUse | undefined {
  const { ts, checker } = tools;

  /** What each call of its function, or each `new` of its class, gives a parameter. */
  const argumentsFor = memo((parameter: TS.ParameterDeclaration): TS.Node[] => {
    const fn = parameter.parent;
    const index = fn.parameters.indexOf(parameter);
    const isNamedByParent =
      ts.isConstructorDeclaration(fn) || ts.isArrowFunction(fn) || ts.isFunctionExpression(fn);
    return referencesTo((isNamedByParent ? fn.parent : fn) as TS.Declaration).flatMap(
      (reference) => {
        const { parent } = reference;
        const isCalled =
          (ts.isCallExpression(parent) || ts.isNewExpression(parent)) &&
          parent.expression === reference;
        return (isCalled && parent.arguments?.[index]) || [];
      },
    );
  });

  const isAny = (type: TS.Type): boolean => (type.flags & ts.TypeFlags.Any) !== 0;

  /** For an `any`: what the library says that its call returns, or gives its callback. */
  function typeBehind(value: TS.Node): TS.Type {
    const type = checker.getTypeAtLocation(value);
    if (!isAny(type)) return type;
    const signatureOf = (of: TS.Type | undefined): TS.Signature | undefined =>
      of && partsOf(of).flatMap((part) => part.getCallSignatures())[0];
    const use = isCall(tools, value) ? useOf(value) : undefined;
    if (use) return signatureOf(checker.getTypeAtLocation(use.member))?.getReturnType() ?? type;
    const parameter = declarationsAt(tools, value).find(ts.isParameter);
    const fn = parameter?.parent;
    if (!parameter || !fn || !isFunctionValue(ts, fn)) return type;
    // The declared type, since a type argument would be inferred from the `any` itself.
    const host = ts.isCallExpression(fn.parent) ? fn.parent : undefined;
    const taken =
      host &&
      checker.getResolvedSignature(host)?.declaration?.parameters[host.arguments.indexOf(fn)];
    const expected = taken && checker.getTypeAtLocation(taken);
    const callback = signatureOf(
      expected && (checker.getBaseConstraintOfType(expected) ?? expected),
    );
    const given = callback?.parameters[fn.parameters.indexOf(parameter)];
    return given ? checker.getTypeOfSymbolAtLocation(given, fn) : type;
  }

  /** The library's member behind one that the project has described with a type of its own. */
  function memberBehind(
    holder: TS.Node,
    name: string,
    seen: Set<TS.Node>,
  ): TS.Declaration | undefined {
    for (const value of values.valuesOf(holder)) {
      if (seen.has(value)) continue;
      seen.add(value);
      const type = checker.getApparentType(typeBehind(value).getNonNullableType());
      const sources = declarationsAt(tools, value).filter(ts.isParameter).flatMap(argumentsFor);
      const found =
        type.getProperty(name)?.declarations?.find(tools.libraryOf) ??
        sources.map((source) => memberBehind(source, name, seen)).find(Boolean);
      if (found) return found;
    }
    return undefined;
  }

  function memberCalledBy(call: Call): TS.Declaration | undefined {
    const callee = calleeOf(tools, call);
    const declarations = declarationsAt(tools, callee);
    const declared = declarations.find(tools.libraryOf);
    if (declared) return declared;
    if (declarations.length === 0 || !declarations.every(ts.isFunctionLike)) {
      // A variable or property may hold a client's function, which only its type shows.
      const type = checker.getNonNullableType(checker.getTypeAtLocation(callee));
      const held = type.getCallSignatures()[0]?.declaration;
      if (held && tools.libraryOf(held)) return held;
    }
    const receiver = receiverOf(tools, call);
    const isDescribed = (node: TS.Node): boolean =>
      ts.isTypeElement(node) && tools.isProjectFile(node.getSourceFile());
    const name = textOfName(lastNameOf(ts, callee));
    const isLoose =
      declarations.length === 0
        ? receiver !== (callee as TS.PropertyAccessExpression).expression || BUILDS.test(name)
        : declarations.every(isDescribed);
    return receiver && isLoose ? memberBehind(receiver, name, new Set()) : undefined;
  }

  const useIn = (
    call: Call,
    member: TS.Declaration,
    library: Library,
    scope?: Scope,
  ): LibraryUse => {
    const callee = calleeOf(tools, call);
    const declared = namesOf(tools, member);
    const written = textOfName(lastNameOf(ts, callee));
    // Prisma and others declare members through mapped types, whose declarations have other names.
    const isOwnName =
      ts.isPropertyAccessExpression(callee) && declarationsAt(tools, callee).includes(member);
    const name = isOwnName ? written : declared.name;
    const isComputed = ts.isElementAccessExpression(callee) && !written && name !== '()';
    const role = isComputed
      ? 'unknown'
      : (roleOf(library, declared.owner, name) ??
        (name === '()' && written ? roleOf(library, declared.owner, written) : undefined));
    return {
      ts,
      checker,
      library,
      call,
      member,
      name: isComputed ? callee.getText() : name,
      owner: declared.owner,
      role: role ?? (ts.isTaggedTemplateExpression(call) ? 'fragments' : undefined),
      args: ts.isCallExpression(call) ? call.arguments : [],
      receiver: name === '()' ? undefined : receiverOf(tools, call),
      valuesOf: (node) => values.valuesOf(node, scope),
      stringsOf: (node) => values.stringsOf(node, scope),
      pushedTo: values.pushedTo,
      findInProject: tools.findInProject,
      readFile: tools.readFile,
    };
  };

  const isLentToClients = memo((name: string) =>
    DATABASE_LIBRARIES.some(({ inheritsFrom }) => inheritsFrom?.test(name)),
  );

  function inheritedUseOf(call: Call): LibraryUse | undefined {
    const receiver = receiverOf(tools, call);
    const [member] = declarationsAt(tools, calleeOf(tools, call));
    if (!receiver || !member || !isLentToClients(tools.packageOf(member) ?? '')) return undefined;
    const library = libraryOfType(tools, checker.getTypeAtLocation(receiver));
    return library && useIn(call, member, library);
  }

  const useOf = memo((call: Call): LibraryUse | undefined => {
    const member = memberCalledBy(call);
    const library = member && tools.libraryOf(member);
    return library ? useIn(call, member, library) : inheritedUseOf(call);
  });

  return (call, scope) => {
    const use = useOf(call);
    return use && scope ? useIn(call, use.member, use.library, scope) : use;
  };
}
