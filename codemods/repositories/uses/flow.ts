import type { Analysis } from '@authzctx/analysis';
import type * as TS from 'typescript';
import {
  callOf,
  forEachDescendant,
  functionReturning,
  isAssignment,
  isTransparent,
  lastNameOf,
  returnedExpressionsOf,
  staticNameOf,
} from '../../editing/syntax';
import { isLoose, payloadOf } from '../methods/results';

const MAX_STEPS = 8;

/** Follows values through `any` and casts, where the compiler's types stop. */
export class Flow {
  private readonly names = new Map<TS.SourceFile, Map<string, TS.Identifier[]>>();

  constructor(private readonly analysis: Analysis) {}

  /** Every mention of a variable, function or member in the file that declares it. */
  referencesTo(name: TS.Node): TS.Identifier[] {
    const { ts, checker } = this.analysis;
    const symbol = checker.getSymbolAtLocation(name);
    if (!symbol || !ts.isIdentifier(name)) return [];
    return this.identifiersNamed(name.getSourceFile(), name.text).filter(
      (identifier) => identifier !== name && this.symbolOf(identifier) === symbol,
    );
  }

  identifiersNamed(file: TS.SourceFile, text: string): TS.Identifier[] {
    const { ts } = this.analysis;
    let index = this.names.get(file);
    if (!index) {
      const built = new Map<string, TS.Identifier[]>();
      forEachDescendant(ts, file, (node) => {
        if (!ts.isIdentifier(node)) return;
        const same = built.get(node.text);
        if (same) same.push(node);
        else built.set(node.text, [node]);
      });
      this.names.set(file, (index = built));
    }
    return index.get(text) ?? [];
  }

  /** For `{ a }` the variable, not the property; for an import, what it imports. */
  symbolOf(identifier: TS.Node): TS.Symbol | undefined {
    const { ts, checker } = this.analysis;
    const { parent } = identifier;
    return ts.isShorthandPropertyAssignment(parent) && parent.name === identifier
      ? checker.getShorthandAssignmentValueSymbol(parent)
      : checker.getSymbolAtLocation(identifier);
  }

  declarationOf(identifier: TS.Node): TS.Declaration | undefined {
    const { ts, checker } = this.analysis;
    const symbol = this.symbolOf(identifier);
    const isImport = symbol && symbol.flags & ts.SymbolFlags.Alias;
    return (isImport ? checker.getAliasedSymbol(symbol) : symbol)?.valueDeclaration;
  }

  /** What a variable, field or parameter is given, as far as its own file shows. */
  valuesOf(declaration: TS.Declaration): TS.Expression[] {
    const { ts } = this.analysis;
    const { name, initializer } = declaration as TS.VariableDeclaration;
    if (ts.isShorthandPropertyAssignment(declaration)) return [declaration.name];
    const values = initializer ? [initializer] : [];
    for (const reference of name ? this.referencesTo(name) : []) {
      const { parent } = reference;
      const target =
        ts.isPropertyAccessExpression(parent) && parent.name === reference ? parent : reference;
      if (isAssignment(ts, target.parent) && target.parent.left === target)
        values.push(target.parent.right);
    }
    if (ts.isParameter(declaration)) {
      const index = declaration.parent.parameters.indexOf(declaration);
      values.push(
        ...this.callsOf(declaration.parent).flatMap((call) => call.arguments[index] ?? []),
      );
    }
    return values;
  }

  private callsOf(fn: TS.SignatureDeclaration): TS.CallExpression[] {
    const { ts } = this.analysis;
    const name = ts.isVariableDeclaration(fn.parent) ? fn.parent.name : fn.name;
    return name ? this.referencesTo(name).flatMap((reference) => callOf(ts, reference) ?? []) : [];
  }

  /** The types that an expression has, or had before it was loosened. None if they are lost. */
  typesOf(node: TS.Node, steps = 0): TS.Type[] {
    const { ts, checker } = this.analysis;
    if (steps > MAX_STEPS) return [];
    const next = (inner: TS.Node): TS.Type[] => this.typesOf(inner, steps + 1);
    const type = checker.getTypeAtLocation(node);
    const own = isLoose(this.analysis, type) ? [] : [checker.getNonNullableType(type)];
    if (isTransparent(ts, node)) return [...own, ...next(node.expression)];
    if (own.length > 0) return own;
    const members = (owners: TS.Type[], name: string): TS.Type[] =>
      owners.flatMap((owner) => {
        const member = checker.getPropertyOfType(checker.getApparentType(owner), name);
        if (!member) return [];
        const memberType = checker.getTypeOfSymbolAtLocation(member, node);
        if (!isLoose(this.analysis, memberType)) return [checker.getNonNullableType(memberType)];
        return member.valueDeclaration ? this.valuesOf(member.valueDeclaration).flatMap(next) : [];
      });
    if (ts.isAwaitExpression(node))
      return next(node.expression).map((t) => payloadOf(this.analysis, t));
    if (ts.isPropertyAccessExpression(node)) return members(next(node.expression), node.name.text);
    if (ts.isObjectBindingPattern(node)) return this.typesOfDeclared(node.parent, next, members);
    if (ts.isCallExpression(node)) {
      const fn = checker.getResolvedSignature(node)?.declaration as
        TS.FunctionLikeDeclaration | undefined;
      // `container.get(UserRepository)` gives an instance of its argument.
      const token =
        /^(get|resolve)$/.test(lastNameOf(ts, node.expression) ?? '') && node.arguments[0];
      if (token) return this.instanceTypesOf(token);
      return fn ? returnedExpressionsOf(ts, fn).flatMap(next) : [];
    }
    const declaration = ts.isIdentifier(node) ? this.declarationOf(node) : undefined;
    return declaration ? this.typesOfDeclared(declaration, next, members) : [];
  }

  private typesOfDeclared(
    declaration: TS.Declaration,
    next: (node: TS.Node) => TS.Type[],
    members: (owners: TS.Type[], name: string) => TS.Type[],
  ): TS.Type[] {
    const { ts } = this.analysis;
    if (!ts.isBindingElement(declaration)) return this.valuesOf(declaration).flatMap(next);
    const name = staticNameOf(ts, declaration.propertyName ?? declaration.name);
    return name ? members(next(declaration.parent), name) : [];
  }

  instanceTypesOf(token: TS.Expression): TS.Type[] {
    const signatures = this.analysis.checker.getTypeAtLocation(token).getConstructSignatures();
    return signatures.map((signature) => signature.getReturnType());
  }

  /** The types that a value is used as, through casts, variables, enclosing objects and providers. */
  rolesOf(node: TS.Expression, steps = 0): TS.Type[] {
    const { ts, checker } = this.analysis;
    if (steps > MAX_STEPS) return [];
    const next = (outer: TS.Expression): TS.Type[] => this.rolesOf(outer, steps + 1);
    const expected = checker.getContextualType(node);
    const roles =
      expected && !isLoose(this.analysis, expected) ? [checker.getNonNullableType(expected)] : [];
    const { parent } = node;
    if (isTransparent(ts, parent) || ts.isAwaitExpression(parent))
      return [...roles, ...next(parent)];
    if (ts.isSpreadAssignment(parent)) return [...roles, ...next(parent.parent)];
    if (ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent)) {
      const name = staticNameOf(ts, parent.name) ?? '';
      const member = (owner: TS.Type): TS.Type[] => {
        const property = checker.getPropertyOfType(owner, name);
        return property
          ? [checker.getNonNullableType(checker.getTypeOfSymbolAtLocation(property, node))]
          : [];
      };
      return [...roles, ...this.providedAs(parent), ...next(parent.parent).flatMap(member)];
    }
    if (ts.isCallExpression(parent) && lastNameOf(ts, parent.expression) === 'useValue') {
      // `.overrideProvider(Token).useValue(fake)`
      const override = (parent.expression as TS.PropertyAccessExpression).expression as
        TS.Node | undefined;
      const token = override && ts.isCallExpression(override) ? override.arguments[0] : undefined;
      return token ? this.instanceTypesOf(token) : roles;
    }
    const holder = ts.isVariableDeclaration(parent)
      ? parent
      : isAssignment(ts, parent) && parent.right === node && this.declarationOf(parent.left);
    if (holder && ts.isVariableDeclaration(holder)) {
      return [...roles, ...this.referencesTo(holder.name).flatMap(next)];
    }
    const fn = functionReturning(ts, node);
    if (!fn) return roles;
    const uses = ts.isVariableDeclaration(fn.parent)
      ? this.referencesTo(fn.parent.name)
      : fn.name && this.referencesTo(fn.name);
    const asFactory = [fn, ...(uses ?? [])].flatMap(({ parent: p }) =>
      ts.isPropertyAssignment(p) ? this.providedAs(p) : [],
    );
    return [...roles, ...asFactory, ...this.callsOf(fn).flatMap(next)];
  }

  /** `{ provide: Token, useValue: fake }` */
  private providedAs(property: TS.PropertyAssignment | TS.ShorthandPropertyAssignment): TS.Type[] {
    const { ts } = this.analysis;
    if (!/^use(Value|Factory|Class)$/.test(staticNameOf(ts, property.name) ?? '')) return [];
    const provide = property.parent.properties.find(
      (other) => staticNameOf(ts, other.name) === 'provide',
    );
    return provide && ts.isPropertyAssignment(provide)
      ? this.instanceTypesOf(provide.initializer)
      : [];
  }
}
