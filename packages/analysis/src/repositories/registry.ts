import type * as TS from 'typescript';
import type { Repository, RepositoryMethod } from '../model';
import { memo } from '../support/collections';
import { functionOf, isFunctionValue, textOfName, valueOf } from '../support/syntax';
import type { Tools } from '../support/tools';
import { createDetector } from './detect';
import { createHeritage } from './heritage';
import { ownerOf } from './holders';
import { membersOf, signaturesOf, type Member } from './members';
import { createNames } from './names';

export interface Registry {
  repositoriesIn(file: TS.SourceFile): readonly Repository[];
  repositoryAt(node: TS.Node): Repository | undefined;
  parentsOf(repository: Repository): readonly Repository[];
  overriddenBy(method: RepositoryMethod): readonly TS.Declaration[];
  originOf(method: RepositoryMethod): string;
  methodAt(declaration: TS.Declaration): RepositoryMethod | undefined;
}

export function createRegistry(
  tools: Tools,
  queriesDatabase: (fn: TS.FunctionLikeDeclaration) => boolean,
): Registry {
  const { ts, checker } = tools;
  const names = createNames(tools);
  const heritage = createHeritage(tools);
  const { identify, sourcesAbove, sourcesOf } = createDetector(tools, names, heritage);
  const members = new Map<RepositoryMethod, Member>();

  function formOf(node: TS.Node): Repository['form'] {
    if (ts.isClassLike(node)) return 'class';
    if (ts.isInterfaceDeclaration(node)) return 'interface';
    if (ts.isTypeAliasDeclaration(node)) return 'type';
    return ts.isObjectLiteralExpression(node) ? 'object' : 'module';
  }

  const resultsOf = ({ type }: Member): TS.Type[] =>
    signaturesOf(type).map((signature) => signature.getReturnType());

  /** It hands out a repository of the project, whose own methods are checked. */
  function isFactory(member: Member): boolean {
    const isRepository = (result: TS.Type): boolean => {
      const [constructor] = result.getConstructSignatures();
      const made = constructor?.getReturnType() ?? checker.getAwaitedType(result) ?? result;
      const hasMethods = (node: TS.Node): boolean =>
        tools.isProjectFile(node.getSourceFile()) && membersOf(tools, node).length > 0;
      return !made.isUnion() && sourcesOf(made).some(hasMethods);
    };
    const results = resultsOf(member);
    return results.length > 0 && results.every(isRepository);
  }

  /** Beside a class or object that the file is named after, a plain function is a helper. */
  function functionsOf(file: TS.SourceFile): Member[] {
    const functions = membersOf(tools, file).filter((member) => !isFactory(member));
    if (functions.length === 0 || names.isListedPath(file)) return functions;
    const isImplementation = (node: TS.Node): boolean =>
      ts.isClassLike(node) || ts.isObjectLiteralExpression(node);
    if (!declarationsIn(file).some(isImplementation)) return functions;
    return functions.filter((member) => {
      const fn = functionOf(tools, member.declarations);
      const isAsync = resultsOf(member).some((result) => result.getProperty('then'));
      return isAsync || (!!fn && queriesDatabase(fn));
    });
  }

  function methodOf(repository: Repository, member: Member): RepositoryMethod {
    const { symbol, declarations, type } = member;
    const [first] = declarations;
    const name = first && ts.getNameOfDeclaration(first);
    const getter = declarations.find(ts.isGetAccessorDeclaration);
    const [only] = getter?.body?.statements ?? [];
    const got = only && ts.isReturnStatement(only) ? only.expression : undefined;
    const method = {
      repository,
      name: symbol.name.startsWith('__@') ? textOfName(name) : symbol.name,
      nameNode: name ?? first?.getFirstToken() ?? repository.nameNode,
      // A member of a mapped type, such as Record, has no declaration of its own.
      declarations: first ? declarations : [repository.node as TS.Declaration],
      implementation: functionOf(tools, got && isFunctionValue(ts, got) ? [got] : declarations),
      type,
    };
    members.set(method, member);
    return method;
  }

  const repositoryAt = memo((node: TS.Node): Repository | undefined => {
    const identity = identify(node);
    if (!identity || !tools.isProjectFile(node.getSourceFile())) return undefined;
    const methods: RepositoryMethod[] = [];
    const inheritedMethods: RepositoryMethod[] = [];
    const repository = { ...identity, form: formOf(node), node, methods, inheritedMethods };
    const isReportedAbove = (declaration: TS.Declaration): boolean => {
      const owner = ownerOf(ts, declaration);
      const inherits = (above: Repository): boolean =>
        above.inheritedMethods.some(({ declarations }) => declarations.includes(declaration)) ||
        parentsOf(above).some(inherits);
      const isMethodThere = ts.isSourceFile(owner) ? methodAt(declaration) : identify(owner);
      return !!isMethodThere || parentsOf(repository).some(inherits);
    };
    const all = ts.isSourceFile(node) ? functionsOf(node) : membersOf(tools, node);
    for (const member of all) {
      if ((member.isStatic || ts.isModuleDeclaration(node)) && isFactory(member)) continue;
      const declarations = member.declarations.filter((d) => ownerOf(ts, d) === node);
      if (declarations.length > 0 || member.declarations.length === 0) {
        methods.push(methodOf(repository, { ...member, declarations }));
      } else if (!member.declarations.every(isReportedAbove)) {
        inheritedMethods.push(methodOf(repository, member));
      }
    }
    methods.sort((a, b) => a.nameNode.pos - b.nameNode.pos);
    const hasMethods = methods.length + inheritedMethods.length > 0;
    return hasMethods || hasMethodsAbove(repository) ? repository : undefined;
  }, undefined);

  /** A type called `GitRepository` that only holds data has none, and is no repository. */
  function hasMethodsAbove({ node, form, name }: Repository): boolean {
    if (form === 'module' || form === 'object') return false;
    if (ts.isClassLike(node) && node.heritageClauses && names.isRepositoryName(name)) return true;
    return sourcesAbove(node).some(
      (source) => !tools.isProjectFile(source.getSourceFile()) || repositoryAt(source),
    );
  }

  const parentsOf = memo((repository: Repository): readonly Repository[] =>
    sourcesAbove(repository.node).flatMap((node) => repositoryAt(node) ?? []),
  );

  const declarationsIn = memo((file: TS.SourceFile): TS.Node[] => {
    const kinds = ts.SyntaxKind;
    const found: TS.Node[] = [];
    // A stack, as a generated file can nest deeper than the call stack allows.
    const pending: TS.Node[] = [file];
    const push = (child: TS.Node): void => {
      if (child.kind > kinds.LastToken) pending.push(child);
    };
    for (let node = pending.pop(); node; node = pending.pop()) {
      const isCandidate = ts.isObjectLiteralExpression(node)
        ? node.properties.some(mayBeCallable)
        : ts.isClassLike(node) ||
          node.kind === kinds.InterfaceDeclaration ||
          node.kind === kinds.TypeAliasDeclaration ||
          node.kind === kinds.ModuleDeclaration;
      if (isCandidate && repositoryAt(node)) found.push(node);
      ts.forEachChild(node, push);
    }
    return found.sort((a, b) => a.pos - b.pos);
  }, []);

  function mayBeCallable(member: TS.Node): boolean {
    const value = valueOf(ts, member);
    const { TrueKeyword, FalseKeyword, NullKeyword } = ts.SyntaxKind;
    return !(
      value &&
      (ts.isLiteralExpression(value) ||
        ts.isObjectLiteralExpression(value) ||
        ts.isArrayLiteralExpression(value) ||
        ts.isTemplateExpression(value) ||
        [TrueKeyword, FalseKeyword, NullKeyword].includes(value.kind))
    );
  }

  function methodAt(declaration: TS.Declaration): RepositoryMethod | undefined {
    const methods = repositoryAt(ownerOf(ts, declaration))?.methods;
    return methods?.find(({ declarations }) => declarations.includes(declaration));
  }

  return {
    repositoryAt,
    parentsOf,
    methodAt,
    repositoriesIn: memo((file: TS.SourceFile) =>
      tools.isProjectFile(file)
        ? [...declarationsIn(file), file].flatMap((node) => repositoryAt(node) ?? [])
        : [],
    ),
    overriddenBy: memo((method: RepositoryMethod) => {
      const member = members.get(method);
      if (!member) return [];
      return heritage
        .membersAbove(method.repository.node, member.symbol, member.isStatic)
        .filter((declaration) => !method.declarations.includes(declaration));
    }),
    originOf({ declarations: [first], repository }) {
      const owner = first && first !== repository.node ? ownerOf(ts, first) : repository.node;
      const name = ts.isSourceFile(owner)
        ? undefined
        : ts.getNameOfDeclaration(owner as TS.Declaration);
      return name ? textOfName(name) : tools.pathOf(owner.getSourceFile());
    },
  };
}
