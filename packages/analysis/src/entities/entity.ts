import type * as TS from 'typescript';
import type { Analysis, Repository } from '../model';
import { stemOf } from './stems';

export interface EntityId {
  /** What a parameter that holds this id would be called. */
  readonly name: string;
  /** The code that reads it from an entity, such as `.id` or `.getId()`. */
  readonly accessor: string;
}

export interface Entity {
  readonly name: string;
  readonly symbol: TS.Symbol;
  readonly type: TS.Type;
  readonly id: EntityId | undefined;
}

/** Nominal on purpose: a look-alike's id belongs to some other resource. */
export function isEntity(analysis: Analysis, type: TS.Type, entity: TS.Type): boolean {
  if (type === entity) return true;
  if (type.isUnion()) return type.types.every((member) => isEntity(analysis, member, entity));
  if (type.isIntersection()) return type.types.some((part) => isEntity(analysis, part, entity));
  if (type.aliasSymbol?.name === 'Readonly' && type.aliasTypeArguments?.[0] === entity) return true;
  return (type.getBaseTypes() ?? []).some((base) => isEntity(analysis, base, entity));
}

export function elementTypeOf({ checker }: Analysis, type: TS.Type): TS.Type | undefined {
  return checker.isArrayType(type)
    ? checker.getTypeArguments(type as TS.TypeReference)[0]
    : undefined;
}

function isIdValue({ ts, checker }: Analysis, type: TS.Type): boolean {
  const { StringLike, NumberLike, BigIntLike } = ts.TypeFlags;
  const test = (part: TS.Type): boolean => {
    if (part.isUnion()) return part.types.every(test);
    if (part.isIntersection()) return part.types.some(test);
    return (part.flags & (StringLike | NumberLike | BigIntLike)) !== 0;
  };
  return test(checker.getNonNullableType(type));
}

function idOf(analysis: Analysis, type: TS.Type, stem: readonly string[]): EntityId | undefined {
  const { ts, checker } = analysis;
  const typeOfPublic = (owner: TS.Type, name: string): TS.Type | undefined => {
    const declaration = checker.getPropertyOfType(owner, name)?.declarations?.[0];
    const hidden = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
    if (declaration && ts.getCombinedModifierFlags(declaration) & hidden) return undefined;
    const property = checker.getPropertyOfType(owner, name);
    return property && checker.getTypeOfSymbolAtLocation(property, declaration ?? anywhere);
  };
  const anywhere = analysis.program.getSourceFiles()[0] as TS.Node;
  const ownId = stem.map((w, i) => (i === 0 ? w : w.charAt(0).toUpperCase() + w.slice(1))).join('');
  for (const name of ['id', 'getId', '_id', 'uuid', `${ownId}Id`]) {
    const member = typeOfPublic(type, name);
    const value = name === 'getId' ? member?.getCallSignatures()[0]?.getReturnType() : member;
    if (!value) continue;
    const id =
      name === 'getId' ? { name: 'id', accessor: '.getId()' } : { name, accessor: `.${name}` };
    if (isIdValue(analysis, value)) return id;
    const boxed = typeOfPublic(value, 'value');
    return boxed && isIdValue(analysis, boxed)
      ? { ...id, accessor: `${id.accessor}.value` }
      : undefined;
  }
  return undefined;
}

/** How often each named object type stands in the repository's heritage and results. */
function mentionedTypes(analysis: Analysis, repository: Repository): Map<TS.Symbol, number> {
  const { ts, checker } = analysis;
  const weights = new Map<TS.Symbol, number>();
  const add = (found: TS.Symbol | undefined, weight: number): void => {
    const isAlias = found && found.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(found) : found;
    const { Class, Interface, TypeAlias } = ts.SymbolFlags;
    if (!symbol || !(symbol.flags & (Class | Interface | TypeAlias))) return;
    weights.set(symbol, (weights.get(symbol) ?? 0) + weight);
  };
  const addWritten = (node: TS.Node, weight: number): void => {
    if (ts.isTypeLiteralNode(node) || ts.isIndexedAccessTypeNode(node)) return;
    if (ts.isTypeReferenceNode(node)) add(checker.getSymbolAtLocation(node.typeName), weight);
    ts.forEachChild(node, (child) => addWritten(child, weight));
  };
  const { node } = repository;
  if (ts.isClassLike(node) || ts.isInterfaceDeclaration(node)) {
    for (const base of node.heritageClauses?.flatMap((clause) => clause.types) ?? []) {
      const [subject] = base.typeArguments ?? [];
      if (subject && ts.isTypeReferenceNode(subject)) addWritten(subject, HERITAGE_WEIGHT);
    }
  }
  for (const signature of repository.methods.flatMap((m) => m.type.getCallSignatures())) {
    const declaration = signature.declaration as TS.SignatureDeclaration | undefined;
    for (const { type } of declaration?.parameters ?? []) if (type) addWritten(type, 0);
    if (declaration?.type) addWritten(declaration.type, 1);
    else {
      const result = checker.getAwaitedType(signature.getReturnType());
      const present = result && checker.getNonNullableType(result);
      const element = present && (elementTypeOf(analysis, present) ?? present);
      add(element?.aliasSymbol ?? element?.symbol, 1);
    }
  }
  return weights;
}

const HERITAGE_WEIGHT = 1000;

/** Among the types that a repository mentions, the one named like a table of these words. */
export function entityNamed(
  analysis: Analysis,
  repository: Repository,
  stem: readonly string[],
): Entity | undefined {
  return candidatesOf(analysis, repository, stem).find(({ isNamesake }) => isNamesake)?.entity;
}

function candidatesOf(
  analysis: Analysis,
  repository: Repository,
  stem: readonly string[],
): { entity: Entity; weight: number; isNamesake: boolean }[] {
  const { ts, checker, program } = analysis;
  const candidates = [...mentionedTypes(analysis, repository)].flatMap(([symbol, weight]) => {
    const declaration = symbol.declarations?.[0] as TS.InterfaceDeclaration | undefined;
    if (!declaration || program.isSourceFileDefaultLibrary(declaration.getSourceFile())) return [];
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const parts = type.isUnionOrIntersection() ? type.types : [type];
    const isModel = parts.every((part) => part.flags & ts.TypeFlags.Object);
    if (!isModel || declaration.typeParameters || elementTypeOf(analysis, type)) return [];
    const name = declaration.name?.text ?? symbol.name;
    const words = stemOf(name, []);
    const entity = { name, symbol, type, id: idOf(analysis, type, stem) };
    return { entity, weight, isNamesake: words.join() === stem.join() };
  });
  return candidates.sort((a, b) => b.weight - a.weight);
}

/** The model that a repository holds: the type named like it, given to its base, or alone returned. */
export function entityOf(analysis: Analysis, repository: Repository): Entity | undefined {
  const stem = stemOf(repository.name, analysis.config.repositories.suffixes);
  const candidates = candidatesOf(analysis, repository, stem);
  const returned = candidates.filter(({ entity, weight }) => entity.id && weight > 0);
  const chosen =
    candidates.find(({ isNamesake, entity }) => isNamesake && entity.id) ??
    candidates.find(({ weight }) => weight >= HERITAGE_WEIGHT) ??
    candidates.find(({ isNamesake }) => isNamesake) ??
    (returned.length === 1 ? returned[0] : undefined);
  return chosen?.entity;
}
