import type * as TS from 'typescript';
import { memo } from '../support/collections';
import { declarationsAt, textOfName } from '../support/syntax';
import type { Tools } from '../support/tools';

export interface Mentions {
  /** The expressions that refer to a declaration: `name`, or the whole of `a.name`. */
  referencesTo(declaration: TS.Declaration): readonly TS.Node[];
  /** The members of subclasses that replace this one. */
  overridesOf(member: TS.Declaration): readonly TS.Declaration[];
}

/** Finds names by the text first, so that no file is walked or checked for a name it lacks. */
export function createMentions(tools: Tools): Mentions {
  const { ts, checker } = tools;

  const namesIn = memo((file: TS.SourceFile) => {
    const names = new Map<string, TS.Node[]>();
    const pending: TS.Node[] = [file];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (ts.isIdentifier(node) || ts.isPrivateIdentifier(node)) {
        const same = names.get(node.text);
        if (same) same.push(node);
        else names.set(node.text, [node]);
      } else ts.forEachChild(node, (child) => void pending.push(child));
    }
    return names;
  });
  const namesInProject = memo((name: string) =>
    tools
      .projectFiles()
      .flatMap((file) => (file.text.includes(name) && namesIn(file).get(name)) || []),
  );

  function namesFor(declaration: TS.Declaration): readonly TS.Node[] {
    const name = textOfName(ts.getNameOfDeclaration(declaration));
    const flags = ts.getCombinedModifierFlags(declaration);
    const isVariable =
      ts.isVariableDeclaration(declaration) || (ts.isParameter(declaration) && !flags);
    const scope = isVariable ? ts.findAncestor(declaration, ts.isFunctionLike) : undefined;
    const staysInFile =
      flags & ts.ModifierFlags.Private || (isVariable && !(flags & ts.ModifierFlags.Export));
    if (!staysInFile) return name ? namesInProject(name) : [];
    const names = namesIn(declaration.getSourceFile()).get(name) ?? [];
    return scope ? names.filter(({ pos }) => pos >= scope.pos && pos < scope.end) : names;
  }

  function derivesFrom(type: TS.Type, base: TS.Node): boolean {
    const declared = type.symbol && checker.getDeclaredTypeOfSymbol(type.symbol);
    const bases = declared?.getBaseTypes() ?? [];
    return bases.some(
      (one) => one.symbol?.declarations?.includes(base as TS.Declaration) || derivesFrom(one, base),
    );
  }

  return {
    referencesTo: memo((declaration: TS.Declaration) =>
      namesFor(declaration)
        .filter((name) => name.parent !== declaration)
        .map((name) =>
          ts.isPropertyAccessExpression(name.parent) && name.parent.name === name
            ? name.parent
            : name,
        )
        .filter((node) => declarationsAt(tools, node).includes(declaration))
        .sort((a, b) => a.pos - b.pos),
    ),
    overridesOf: memo((member: TS.Declaration) =>
      ts.isClassLike(member.parent)
        ? namesFor(member)
            .map(({ parent }) => parent)
            .filter(ts.isClassElement)
            .filter(
              (one) =>
                one !== member && derivesFrom(checker.getTypeAtLocation(one.parent), member.parent),
            )
        : [],
    ),
  };
}
