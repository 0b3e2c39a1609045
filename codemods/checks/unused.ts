import { type Analysis, textOfName } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft, Range } from '../editing/plan';
import { lineStartOf, startsLine } from '../editing/style';
import { contains, forEachDescendant } from '../editing/syntax';

type Binding =
  | TS.ImportSpecifier
  | TS.VariableDeclaration
  | TS.BindingElement
  | TS.ParameterDeclaration
  | TS.FunctionDeclaration;

/** Where each of a file's own names is used. */
function usesIn({ ts, checker }: Analysis, file: TS.SourceFile): Map<TS.Declaration, TS.Node[]> {
  const uses = new Map<TS.Declaration, TS.Node[]>();
  forEachDescendant(ts, file, (node) => {
    if (!ts.isIdentifier(node)) return;
    const { parent } = node;
    if (ts.isPropertyAccessExpression(parent) && parent.name === node) return;
    const symbol = ts.isShorthandPropertyAssignment(parent)
      ? checker.getShorthandAssignmentValueSymbol(parent)
      : ts.isExportSpecifier(parent)
        ? checker.getExportSpecifierLocalTargetSymbol(parent)
        : checker.getSymbolAtLocation(node);
    const [declaration, another] = symbol?.declarations ?? [];
    if (!declaration || another || declaration === parent || declaration.getSourceFile() !== file)
      return;
    uses.set(declaration, [...(uses.get(declaration) ?? []), node]);
  });
  return uses;
}

function wholeLines(text: string, node: TS.Node): Range {
  const start = node.getStart();
  const rest = /^[ \t]*\r?\n/.exec(text.slice(node.end, node.end + 80));
  return rest && startsLine(text, start)
    ? { start: lineStartOf(text, start), end: node.end + rest[0].length }
    : { start, end: node.end };
}

/** Takes out what only the old checks used, so that `noUnusedLocals` and linters stay quiet. */
export function planUnused<Unit>(
  analysis: Analysis,
  draft: Draft<Unit>,
  replaced: readonly Range[],
  kept: readonly TS.Node[],
  options: TS.CompilerOptions,
): void {
  const { ts } = analysis;
  const { file } = draft;
  const gone = [...replaced];
  const within = (node: TS.Node, { start, end }: Range): boolean =>
    node.getStart() >= start && node.end <= end;
  const isGone = (node: TS.Node): boolean =>
    gone.some((range) => within(node, range)) &&
    !kept.some((one) => within(node, { start: one.pos, end: one.end }));
  const uses = usesIn(analysis, file);
  const removed = new Set<TS.Node>();

  /** The syntax to drop for a name, if dropping it does nothing but free the name. */
  function removalOf(binding: Binding): TS.Node | undefined {
    if (ts.isImportSpecifier(binding)) return binding;
    if (
      !options.noUnusedLocals ||
      ts.isParameter(binding) ||
      ts.getCombinedModifierFlags(binding) & ts.ModifierFlags.Export
    )
      return undefined;
    if (ts.isFunctionDeclaration(binding)) return binding;
    const variable = ts.isBindingElement(binding) ? binding.parent.parent : binding;
    if (!ts.isVariableDeclaration(variable) || !ts.isVariableStatement(variable.parent.parent))
      return undefined;
    if (
      ts.isBindingElement(binding) &&
      !binding.parent.elements.every((one) => one === binding || removed.has(one))
    ) {
      const isPlain =
        ts.isObjectBindingPattern(binding.parent) &&
        !binding.parent.elements.at(-1)?.dotDotDotToken;
      return isPlain ? binding : undefined;
    }
    const value = variable.initializer;
    const acts =
      value &&
      !ts.isFunctionLike(value) &&
      contains(ts, value, (node) => ts.isCallLikeExpression(node) || ts.isAwaitExpression(node));
    return acts || variable.parent.parent.declarationList.declarations.length > 1
      ? undefined
      : variable.parent.parent;
  }

  for (let size = -1; size < removed.size;) {
    size = removed.size;
    for (const [declaration, mentions] of uses) {
      if (isGone(declaration) || !mentions.every(isGone)) continue;
      const isBinding =
        ts.isImportSpecifier(declaration) ||
        ts.isVariableDeclaration(declaration) ||
        ts.isBindingElement(declaration) ||
        ts.isFunctionDeclaration(declaration);
      const node = isBinding && removalOf(declaration);
      const holdsEdit = node && replaced.some(({ start }) => start >= node.pos && start < node.end);
      if (!node || holdsEdit) continue;
      removed.add(node);
      gone.push({ start: node.getStart(), end: node.end });
    }
  }
  for (const [declaration, mentions] of uses) {
    if (!options.noUnusedParameters || !ts.isParameter(declaration) || isGone(declaration))
      continue;
    const isNamed =
      ts.isIdentifier(declaration.name) && !textOfName(declaration.name).startsWith('_');
    if (isNamed && !declaration.modifiers?.some(ts.isModifier) && mentions.every(isGone)) {
      draft.insert(declaration.name.getStart(), '_');
    }
  }
  planRemovals(ts, draft, removed);
}

function planRemovals<Unit>(
  ts: Analysis['ts'],
  draft: Draft<Unit>,
  removed: ReadonlySet<TS.Node>,
): void {
  const { text } = draft.file;
  const lists = new Set<TS.NamedImports | TS.BindingPattern>();
  for (const node of removed) {
    if (ts.findAncestor(node.parent, (above) => removed.has(above))) continue;
    if (ts.isImportSpecifier(node) || ts.isBindingElement(node)) lists.add(node.parent);
    else draft.replace(wholeLines(text, node), '');
  }
  for (const list of lists) {
    const elements: readonly TS.Node[] = list.elements;
    const lastKept = elements.findLast((element) => !removed.has(element));
    if (!lastKept && ts.isNamedImports(list)) {
      const { name, parent: declaration } = list.parent;
      draft.replace(name ? { start: name.end, end: list.end } : wholeLines(text, declaration), '');
      continue;
    }
    for (const [index, element] of elements.entries()) {
      const next = elements[index + 1];
      if (removed.has(element) && next && lastKept && element.pos < lastKept.pos) {
        draft.replace({ start: element.getStart(), end: next.getStart() }, '');
      }
    }
    const last = elements.at(-1);
    if (lastKept && last && last !== lastKept)
      draft.replace({ start: lastKept.end, end: last.end }, '');
  }
}
