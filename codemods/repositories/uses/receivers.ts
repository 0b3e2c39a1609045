import { isTestFile, resourceOwnerOf, stemOf, wordsOf, dottedNameOf } from '@authzctx/analysis';
import type * as TS from 'typescript';
import {
  callOf,
  innermost,
  isFunctionValue,
  lastNameOf,
  outermost,
  staticNameOf,
} from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import { isLoose, payloadOf, unionMembersOf } from '../methods/results';
import { chainStartOf, mockMakerOf } from './mock-api';

/** Names of values that share method names with repositories without being one. */
const NOT_A_REPOSITORY = /(service|controller|client|api|manager|handler|case|provider|model)s?$/i;

/** Says which pending methods an expression reaches, and blocks those that it only might. */
export class Receivers {
  private readonly byName = new Map<string, Family[]>();
  private readonly served = new Map<TS.Node, Family[]>();

  constructor(private readonly context: Context) {
    for (const family of context.pending) {
      for (const name of new Set(family.methods.map((method) => method.name))) {
        this.byName.set(name, [...this.named(name), family]);
      }
    }
  }

  knows(name: string): boolean {
    return this.byName.has(name);
  }

  named(name: string): Family[] {
    return this.byName.get(name) ?? [];
  }

  private membersOf(types: readonly TS.Type[], name: string): TS.Declaration[] {
    const { checker } = this.context;
    return types
      .flatMap((type) => unionMembersOf(checker.getApparentType(type)))
      .flatMap((type) => checker.getPropertyOfType(type, name) ?? [])
      .map((symbol) =>
        symbol.flags & this.context.ts.SymbolFlags.Alias
          ? checker.getAliasedSymbol(symbol)
          : symbol,
      )
      .flatMap((symbol) => symbol.declarations ?? []);
  }

  private familiesOf(declarations: readonly TS.Declaration[]): Family[] {
    const { families, pending } = this.context;
    return [...new Set(declarations.flatMap((node) => families.at(node) ?? []))].filter((f) =>
      pending.has(f),
    );
  }

  typed(owner: TS.Node, name: string): Family[] {
    return this.familiesOf(this.membersOf(this.context.flow.typesOf(owner), name));
  }

  /** The family of `owner.name`. Where that may be something else as well, it is blocked instead. */
  reachedBy(owner: TS.Node, name: string, at: TS.Node): Family[] {
    if (!this.knows(name)) return [];
    const { ts, flow, families } = this.context;
    const types = flow.typesOf(owner);
    if (types.length === 0) return this.blockUntyped(owner, name, at);
    const declarations = this.membersOf(types, name);
    const reached = this.familiesOf(declarations);
    if (reached.length === 0) {
      const isStandIn = (node: TS.Node): node is TS.ObjectLiteralElementLike | TS.ClassElement =>
        ts.isObjectLiteralExpression(node.parent) || ts.isClassLike(node.parent);
      const served = declarations
        .filter(isStandIn)
        .flatMap((member) => this.servedBy(member, name));
      if (served.length === 0) this.blockLookAlikes(types, declarations, name, at);
      return [...new Set(served)];
    }
    const isForeign = (node: TS.Declaration): boolean =>
      !families.at(node) && ts.isClassLike(node.parent);
    if (reached.length === 1 && !declarations.some(isForeign)) return reached;
    for (const family of reached) family.block('untyped-receiver', at);
    return [];
  }

  private blockUntyped(owner: TS.Node, name: string, at: TS.Node): [] {
    const { ts, analysis } = this.context;
    const { suffixes } = analysis.config.repositories;
    const label = (ts.isExpression(owner) && lastNameOf(ts, owner)) || '';
    const isNamedLikeOne = suffixes.some((suffix) =>
      label.toLowerCase().endsWith(suffix.toLowerCase()),
    );
    const isCalled = ts.isExpression(at) && callOf(ts, outermost(ts, at)) !== undefined;
    const isDistinctive = isCalled && wordsOf(name).length > 1 && !NOT_A_REPOSITORY.test(label);
    if (!isNamedLikeOne && !isDistinctive) return [];
    const stem = stemOf(label, suffixes).join();
    const isAbout = (family: Family): boolean =>
      family.methods.some(
        ({ repository }) =>
          stemOf(resourceOwnerOf(analysis, repository).name, suffixes).join() === stem,
      );
    const namesakes = this.named(name).filter(isAbout);
    for (const family of namesakes.length > 0 ? namesakes : this.named(name)) {
      if (family.access === 'read' || !this.isResultUnused(at))
        family.block('untyped-receiver', at);
    }
    return [];
  }

  private isResultUnused(at: TS.Node): boolean {
    const { ts } = this.context;
    const call = ts.isExpression(at) ? callOf(ts, outermost(ts, at)) : undefined;
    const result = call && ts.isAwaitExpression(call.parent) ? call.parent : call;
    return !!result && ts.isExpressionStatement(result.parent);
  }

  /** A repository still fits `{ find(): Promise<unknown> }` once wrapped, so the compiler stays silent. */
  private blockLookAlikes(
    types: TS.Type[],
    declarations: TS.Declaration[],
    name: string,
    at: TS.Node,
  ): void {
    const { ts, analysis, checker } = this.context;
    const isShape = (node: TS.Declaration): boolean =>
      (ts.isMethodSignature(node) || ts.isPropertySignature(node)) &&
      analysis.isProjectFile(node.getSourceFile());
    const acceptsAnything = (signature: TS.Signature): boolean => {
      const payload = payloadOf(analysis, signature.getReturnType());
      const isShapeless =
        payload.flags & (ts.TypeFlags.NonPrimitive | ts.TypeFlags.TypeParameter) ||
        checker.typeToString(payload) === '{}';
      return isLoose(analysis, payload) || !!isShapeless;
    };
    const isLoosely = (node: TS.Declaration): boolean => {
      const type = checker.getNonNullableType(checker.getTypeAtLocation(node));
      return isLoose(analysis, type) || type.getCallSignatures().some(acceptsAnything);
    };
    if (!declarations.filter(isShape).some(isLoosely) || this.isResultUnused(at)) return;
    for (const family of this.named(name)) {
      const fits = family.methods.some(({ repository: { node } }) => {
        const own = ts.isSourceFile(node) ? undefined : checker.getTypeAtLocation(node);
        const hasEvery = (shape: TS.Type): boolean =>
          checker
            .getApparentType(shape)
            .getProperties()
            .every((p) => p.flags & ts.SymbolFlags.Optional || own?.getProperty(p.name));
        return own && types.some(hasEvery);
      });
      if (fits) family.block('untyped-receiver', at);
    }
  }

  /** `repository[name](…)` */
  blockComputed(access: TS.ElementAccessExpression): void {
    const { ts, checker, flow } = this.context;
    const whole = outermost(ts, access);
    const isCalled =
      callOf(ts, whole) ||
      /^(call|apply|bind)$/.test(
        ts.isPropertyAccessExpression(whole.parent) ? whole.parent.name.text : '',
      );
    if (!isCalled && !ts.isVariableDeclaration(whole.parent)) return;
    const types = flow.typesOf(access.expression).filter((type) => !checker.isArrayType(type));
    const keys = unionMembersOf(checker.getTypeAtLocation(access.argumentExpression));
    const names = keys.every((key) => key.isStringLiteral())
      ? keys.map((key) => key.value)
      : types.flatMap((type) => type.getProperties().map((property) => property.name));
    for (const name of names.filter((name) => this.knows(name))) {
      for (const family of this.familiesOf(this.membersOf(types, name)))
        family.block('dynamic-access', access);
    }
  }

  /** The families that a member stands in for, judged by where its object goes. */
  servedBy(member: TS.ObjectLiteralElementLike | TS.ClassElement, name: string): Family[] {
    let served = this.served.get(member);
    if (!served) this.served.set(member, (served = this.findServed(member, name)));
    return served;
  }

  private findServed(
    member: TS.ObjectLiteralElementLike | TS.ClassElement,
    name: string,
  ): Family[] {
    const { ts, flow, project, analysis, checker } = this.context;
    const holder = member.parent;
    const file = member.getSourceFile();
    if (!analysis.isProjectFile(file)) return [];
    const isTest = isTestFile(project.root, file.fileName);
    if (ts.isObjectLiteralExpression(holder)) {
      if (ts.isPropertyAssignment(member) && !this.mayBeFunction(member.initializer)) return [];
      if (isTest && this.blockModuleMock(member, name)) return [];
      const served = this.familiesOf(this.membersOf(flow.rolesOf(holder), name));
      if (served.length === 0 && isTest) return this.servedByName(holder, name);
      return served;
    }
    if (!ts.isClassLike(holder) || (!isTest && !analysis.repositoryAt(holder))) return [];
    const bases = holder.heritageClauses?.flatMap((clause) => clause.types) ?? [];
    const mentions = holder.name ? flow.referencesTo(holder.name) : [];
    const roles = mentions.flatMap((mention) =>
      flow.rolesOf(ts.isNewExpression(mention.parent) ? mention.parent : mention),
    );
    return this.familiesOf(
      this.membersOf([...bases.map((base) => checker.getTypeAtLocation(base)), ...roles], name),
    );
  }

  private mayBeFunction(value: TS.Expression): boolean {
    const { ts } = this.context;
    const inner = innermost(ts, value);
    return (
      isFunctionValue(ts, inner) ||
      ts.isCallExpression(inner) ||
      ts.isIdentifier(inner) ||
      ts.isPropertyAccessExpression(inner)
    );
  }

  /** A fake whose way to the code under test is lost in `any`, but which is called `userRepository`. */
  private servedByName(fake: TS.ObjectLiteralExpression, name: string): Family[] {
    const { ts, analysis } = this.context;
    const { suffixes } = analysis.config.repositories;
    const { parent } = outermost(ts, fake);
    const label = ts.isBinaryExpression(parent)
      ? lastNameOf(ts, parent.left)
      : staticNameOf(ts, (parent as TS.NamedDeclaration).name);
    if (!label || !suffixes.some((suffix) => label.toLowerCase().includes(suffix.toLowerCase())))
      return [];
    const stem = stemOf(label, suffixes).join();
    const served = this.named(name).filter((family) =>
      family.methods.some(({ repository }) => stemOf(repository.name, suffixes).join() === stem),
    );
    return served.length === 1 ? served : [];
  }

  /** A `jest.mock` factory runs before the file's imports, so it cannot use the mock wrappers. */
  private blockModuleMock(
    member: TS.ObjectLiteralElementLike | TS.ClassElement,
    name: string,
  ): boolean {
    const { ts, project } = this.context;
    const mock = ts.findAncestor(
      member,
      (node): node is TS.CallExpression =>
        ts.isCallExpression(node) &&
        /^(jest|vi)\.(mock|doMock|unstable_mockModule)$/.test(dottedNameOf(ts, node.expression)),
    );
    const specifier = staticNameOf(ts, mock?.arguments[0]);
    if (!mock || !specifier) return false;
    const value = ts.isPropertyAssignment(member) ? member.initializer : undefined;
    const isBare =
      value &&
      ts.isCallExpression(value) &&
      chainStartOf(ts, value) === value &&
      mockMakerOf(ts, value) &&
      value.arguments.length === 0;
    const mocked = project.resolveImport(specifier, member.getSourceFile().fileName);
    const folder = mocked?.replace(/index\.[cm]?tsx?$/, '');
    for (const family of isBare || !folder ? [] : this.named(name)) {
      if (
        family.methods.some(({ nameNode }) =>
          nameNode.getSourceFile().fileName.startsWith(folder ?? ''),
        )
      ) {
        family.block('unsupported-mock', member);
      }
    }
    return true;
  }
}
