import type * as TS from 'typescript';
import type { Compiler, Repository, RepositoryMethod } from '../model';
import type { Registry } from '../repositories/registry';
import { ownerOf } from '../repositories/holders';
import { memo } from '../support/collections';
import { isFunctionValue } from '../support/syntax';
import type { Tools } from '../support/tools';

const TAG = /(?:^|\s)@authzExempt(?=\s|$)([^]*?)(?=\s@\w|$)/;

/** Read from the text, since a program may have been parsed without its JSDoc. */
function docCommentsOf(ts: Compiler, node: TS.Node): string[] {
  const { text } = node.getSourceFile();
  const start = node.getStart();
  const sameLine = (ts.getTrailingCommentRanges(text, node.pos) ?? []).filter(
    ({ end }) => !text.slice(end, start).includes('\n'),
  );
  return [...sameLine, ...(ts.getLeadingCommentRanges(text, node.pos) ?? [])]
    .filter(({ pos }) => text.startsWith('/**', pos))
    .map(({ pos, end }) => contentOf(text.slice(pos, end)));
}

const contentOf = (comment: string): string => comment.slice(3, -2).replace(/^\s*\*+/gm, ' ');

export const isReason = (text: string): boolean => /[\p{L}\p{N}]/u.test(text);

/** The reason that a whole doc comment gives after its tag, if it has both. */
export const exemptionReasonIn = (comment: string): string | undefined =>
  reasonIn([contentOf(comment)]);

function reasonIn(comments: readonly string[]): string | undefined {
  return comments
    .map((comment) => TAG.exec(comment)?.[1]?.replace(/\s+/g, ' ').trim() ?? '')
    .find(isReason);
}

/** Why a method needs no scope: its own tag, its repository's, or that of what it overrides. */
export function createExemptions(
  { ts }: Tools,
  registry: Registry,
): (method: RepositoryMethod) => string | undefined {
  const hasTag = memo((file: TS.SourceFile) => file.text.includes('@authzExempt'));

  function reasonOnFile({ statements: [first] }: TS.SourceFile): string | undefined {
    if (!first) return undefined;
    // A comment above the first function is about that function, unless it says otherwise.
    const isHeader = (comment: string): boolean =>
      ts.isImportDeclaration(first) || /\s@(file|fileoverview|module)\b/.test(comment);
    return reasonIn(docCommentsOf(ts, first).filter(isHeader));
  }

  function reasonOn(node: TS.Node | undefined): string | undefined {
    if (!node || !hasTag(node.getSourceFile())) return undefined;
    if (ts.isSourceFile(node)) return reasonOnFile(node);
    const own = reasonIn(docCommentsOf(ts, node));
    if (own) return own;
    if (isFunctionValue(ts, node) && ts.isVariableDeclaration(node.parent)) {
      return reasonOn(node.parent);
    }
    const isFirstVariable =
      ts.isVariableDeclaration(node) &&
      ts.isVariableDeclarationList(node.parent) &&
      node.parent.declarations[0] === node;
    return isFirstVariable ? reasonOn(node.parent.parent) : undefined;
  }

  function reasonOnRepository({ node, nameNode, form }: Repository): string | undefined {
    if (form === 'module') return reasonOn(node);
    // The comment on an object literal or class expression stands above what holds it.
    const holder = nameNode.parent === node ? node.parent : nameNode.parent;
    const isHeld =
      (form === 'object' || ts.isClassExpression(node)) &&
      (nameNode.parent !== node || ts.isExportAssignment(holder));
    return reasonOn(node) ?? (isHeld ? reasonOn(holder) : undefined);
  }

  function reasonOnMember(declaration: TS.Declaration): string | undefined {
    if (!hasTag(declaration.getSourceFile())) return undefined;
    const owner = ownerOf(ts, declaration);
    const repository = registry.repositoryAt(owner);
    return reasonOn(declaration) ?? (repository ? reasonOnRepository(repository) : reasonOn(owner));
  }

  return (method) =>
    method.declarations.map(reasonOnMember).find(Boolean) ??
    reasonOn(method.implementation) ??
    reasonOnRepository(method.repository) ??
    registry.overriddenBy(method).map(reasonOnMember).find(Boolean);
}
