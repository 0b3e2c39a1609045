import { isBase, type Repository } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { indentAt, startsLine } from '../../editing/style';
import { contains, hasModifier, staticNameOf } from '../../editing/syntax';
import { RUNTIME, type Context } from '../context';
import type { Family } from '../families';

export const SCOPE_FIELD = 'authzScope';

/** A base class, which takes its allocator from a field that each concrete subclass sets. */
export interface Hierarchy {
  readonly top: TS.ClassLikeDeclaration;
  readonly leaves: readonly Repository[];
  readonly isAbstract: boolean;
}

type Tools = Pick<Context, 'ts' | 'checker' | 'analysis' | 'project'>;

function superclassOf(
  { ts, checker, analysis }: Tools,
  node: TS.ClassLikeDeclaration,
): TS.ClassLikeDeclaration | undefined {
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  const base =
    clause?.types[0] && checker.getTypeAtLocation(clause.types[0]).symbol?.valueDeclaration;
  return base && ts.isClassLike(base) && analysis.isProjectFile(base.getSourceFile())
    ? base
    : undefined;
}

export function topOf(tools: Tools, base: TS.ClassLikeDeclaration): TS.ClassLikeDeclaration {
  const parent = superclassOf(tools, base);
  return parent && tools.analysis.repositoryAt(parent) ? topOf(tools, parent) : base;
}

/** None where a base is instantiated itself, and so would be left with no allocator. */
export function hierarchyOf(
  tools: Tools,
  repositories: readonly Repository[],
  top: TS.ClassLikeDeclaration,
): Hierarchy | undefined {
  const { ts, analysis } = tools;
  const bases = new Set([top]);
  const leaves: Repository[] = [];
  for (const repository of repositories) {
    const chain: TS.ClassLikeDeclaration[] = [];
    let node = ts.isClassLike(repository.node) ? repository.node : undefined;
    for (; node && node !== top && !chain.includes(node); node = superclassOf(tools, node))
      chain.unshift(node);
    if (node !== top) continue;
    for (const link of chain) {
      const below = analysis.repositoryAt(link);
      if (!below || isBase(analysis, below)) bases.add(link);
      else {
        if (!leaves.includes(below)) leaves.push(below);
        break;
      }
    }
  }
  const plain = [...bases].filter((base) => !hasModifier(ts, base, ts.SyntaxKind.AbstractKeyword));
  if (
    plain.length > 0 &&
    (leaves.length === 0 || plain.some((base) => isUsedAsValue(tools, base)))
  ) {
    return undefined;
  }
  return { top, leaves, isAbstract: plain.length === 0 };
}

function isUsedAsValue({ ts, checker, project }: Tools, base: TS.ClassLikeDeclaration): boolean {
  const name = base.name?.text;
  const isUse = (node: TS.Node): boolean =>
    ts.isIdentifier(node) &&
    node.text === name &&
    (ts.isExpression(node.parent) || ts.isPropertyAssignment(node.parent)) &&
    !ts.isExpressionWithTypeArguments(node.parent) &&
    !ts.isPropertyAccessExpression(node.parent) &&
    checker.getTypeAtLocation(node).symbol?.valueDeclaration === base;
  return (
    !name ||
    project.sourceFiles.some((file) => file.text.includes(name) && contains(ts, file, isUse))
  );
}

export function hasScopeField({ ts }: Tools, node: TS.ClassLikeDeclaration): boolean {
  return node.members.some((member) => staticNameOf(ts, member.name) === SCOPE_FIELD);
}

export function declareScopeField(draft: Draft<Family>, { top, isAbstract }: Hierarchy): void {
  const subject = top.typeParameters?.[0]?.name.text ?? 'never';
  const type = `${draft.use(RUNTIME, 'ScopeAllocator', true)}<${subject}>`;
  const head = isAbstract ? `abstract readonly ${SCOPE_FIELD}` : `readonly ${SCOPE_FIELD}!`;
  addField(draft, top, `protected ${head}: ${type}`);
}

export function addField(draft: Draft<Family>, node: TS.ClassLikeDeclaration, field: string): void {
  const { text } = draft.file;
  const { eol, indent, semicolon } = draft.style;
  const [first] = node.members;
  const outer = indentAt(text, node.getStart());
  const { pos } = node.members;
  if (!first) {
    const closing = startsLine(text, node.end - 1) ? '' : eol + outer;
    draft.insert(pos, eol + outer + indent + field + semicolon + closing);
  } else if (!startsLine(text, first.getStart())) draft.insert(pos, ` ${field};`);
  else {
    const lineEnd = pos + text.slice(pos).search(/\r?\n/);
    const at = /\/\*/.test(text.slice(pos, lineEnd)) ? pos : lineEnd;
    const isSpaced = /^\s*?\n[ \t]*\r?\n/.test(text.slice(at, first.getStart()));
    // A computed or generator member next would continue a field that has no semicolon.
    const end = /^[[*]/.test(first.getText()) ? ';' : semicolon;
    draft.insert(at, eol + indentAt(text, first.getStart()) + field + end + (isSpaced ? '' : eol));
  }
}
