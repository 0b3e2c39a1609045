import type { LoadedProject } from '@authzctx/analysis';
import type * as TS from 'typescript';

/** The compiler lists every import, re-export, `require` and `import()` here. */
type WithImports = TS.SourceFile & {
  readonly imports?: readonly TS.StringLiteralLike[];
  readonly moduleAugmentations?: readonly TS.Node[];
};

/** The files whose errors may differ: the changed ones and their importers, at any distance. */
export function affectedFiles(project: LoadedProject, changed: Iterable<string>): string[] {
  const { ts, program } = project;
  const importers = new Map<string, string[]>();
  for (const file of project.sourceFiles as readonly WithImports[]) {
    for (const { text } of file.imports ?? []) {
      const target = project.resolveImport(text, file.fileName);
      if (target === undefined) continue;
      if (!importers.has(target)) importers.set(target, []);
      importers.get(target)?.push(file.fileName);
    }
  }
  const affected = new Set(changed);
  for (const fileName of affected) {
    const file: WithImports | undefined = program.getSourceFile(fileName);
    const isGlobal = file && (!ts.isExternalModule(file) || file.moduleAugmentations?.length);
    if (isGlobal) return [...new Set([...project.sourceFiles.map((f) => f.fileName), ...affected])];
    for (const importer of importers.get(fileName) ?? []) affected.add(importer);
  }
  return [...affected];
}
