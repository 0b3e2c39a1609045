import type { LoadedProject } from '@authzctx/analysis';
import type { FileChange } from './migration';

export function changesOf(project: LoadedProject, texts: ReadonlyMap<string, string>): FileChange[] {
  return [...texts]
    .map(([fileName, after]) => ({
      fileName,
      before: project.program.getSourceFile(fileName)?.text,
      after,
    }))
    .filter(({ before, after }) => before !== after)
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));
}
