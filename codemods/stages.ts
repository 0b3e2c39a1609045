import type { LoadedProject } from '@authzctx/analysis';
import type { FileChange } from './migration';

type Texts = ReadonlyMap<string, string>;

const isSource = (fileName: string): boolean => /\.[cm]?[jt]sx?$/.test(fileName);

const inOrder = (changes: readonly FileChange[]): FileChange[] =>
  changes
    .filter(({ before, after }) => before !== after)
    .sort((a, b) => (a.fileName < b.fileName ? -1 : 1));

export function changesOf({ program }: LoadedProject, texts: Texts): FileChange[] {
  return inOrder(
    [...texts].map(([fileName, after]) => ({
      fileName,
      before: program.getSourceFile(fileName)?.text,
      after,
    })),
  );
}

/** Composes codemods in memory. Each one sees the project as the earlier ones left it. */
export class Stages {
  private readonly byFile = new Map<string, FileChange>();
  private current: LoadedProject | undefined;

  constructor(private readonly base: LoadedProject) {
    this.current = base;
  }

  get project(): LoadedProject {
    return (this.current ??= this.layered(this.base.withChanges(this.sources())));
  }

  /** `project`, if given, has the changes made, and has often been type-checked already. */
  add({ changes, project }: { changes: readonly FileChange[]; project?: LoadedProject }): void {
    for (const change of changes) {
      const { before } = this.byFile.get(change.fileName) ?? change;
      this.byFile.set(change.fileName, { ...change, before });
    }
    if (changes.some(({ fileName }) => isSource(fileName))) {
      this.current = project && this.layered(project);
    }
  }

  edit(texts: Texts): void {
    this.add({ changes: changesOf(this.project, texts) });
  }

  changes(): FileChange[] {
    return inOrder([...this.byFile.values()]);
  }

  private sources(): Texts {
    const changes = [...this.byFile.values()].filter(({ fileName }) => isSource(fileName));
    return new Map(changes.map(({ fileName, after }) => [fileName, after]));
  }

  private layered(project: LoadedProject): LoadedProject {
    const texts = this.sources();
    return {
      ...project,
      withChanges: (more) => this.base.withChanges(new Map([...texts, ...more])),
    };
  }
}
