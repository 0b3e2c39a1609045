import type { Analysis, Repository, RepositoryMethod, WrapperKind } from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Reason } from './reasons';

/** Methods that must change together: a signature, its overrides, implementations and fakes. */
export class Family {
  readonly methods: RepositoryMethod[] = [];
  /** Signatures in the project's other types that the methods implement. */
  readonly outsideSignatures = new Set<TS.Declaration>();
  libraryDeclaration: TS.Declaration | undefined;
  access: WrapperKind = 'write';
  /** `lazy` is a thenable, such as a Knex query, that starts only when awaited. */
  timing: 'sync' | 'async' | 'lazy' = 'async';
  /** Some caller unwraps the result, so an unconfigured mock has to return a wrapper. */
  isUnwrapped = false;
  callCount = 0;
  obstacle: { reason: Reason; node: TS.Node; detail: string | undefined } | undefined;

  constructor(readonly name: string) {}

  block(reason: Reason, node: TS.Node, detail?: string): void {
    this.obstacle ??= { reason, node, detail };
  }
}

export class Families {
  private readonly byDeclaration = new Map<TS.Node, Family>();

  constructor(
    private readonly analysis: Analysis,
    repositories: readonly Repository[],
  ) {
    for (const repository of repositories) {
      for (const method of [...repository.methods, ...repository.inheritedMethods])
        this.add(method);
    }
    for (const family of this.all()) {
      for (const { declarations } of family.methods) {
        for (const declaration of declarations) family.outsideSignatures.delete(declaration);
      }
    }
  }

  all(): Family[] {
    return [...new Set(this.byDeclaration.values())];
  }

  at(declaration: TS.Node): Family | undefined {
    return this.byDeclaration.get(declaration);
  }

  /** More than one where the symbol belongs to a union of unrelated repositories. */
  of(symbol: TS.Symbol | undefined): Family[] {
    return [...new Set(symbol?.declarations?.flatMap((node) => this.at(node) ?? []))];
  }

  merge(kept: Family, other: Family): void {
    if (kept === other) return;
    kept.methods.push(...other.methods);
    for (const signature of other.outsideSignatures) kept.outsideSignatures.add(signature);
    kept.libraryDeclaration ??= other.libraryDeclaration;
    for (const [node, family] of this.byDeclaration) {
      if (family === other) this.byDeclaration.set(node, kept);
    }
  }

  private add(method: RepositoryMethod): void {
    const { analysis } = this;
    const own: TS.Node[] = [...method.declarations];
    // `return { findById }` names a function that its neighbours call directly.
    const body = method.implementation;
    if (body) own.push(analysis.ts.isVariableDeclaration(body.parent) ? body.parent : body);
    const above = analysis.overriddenBy(method);
    const inProject = above.filter((node) => analysis.isProjectFile(node.getSourceFile()));
    const nodes = [...own, ...inProject];
    const [family = new Family(method.name), ...others] = new Set(
      nodes.flatMap((node) => this.at(node) ?? []),
    );
    for (const other of others) this.merge(family, other);
    for (const node of nodes) this.byDeclaration.set(node, family);
    if (!family.methods.some(({ nameNode }) => nameNode === method.nameNode))
      family.methods.push(method);
    for (const node of inProject) family.outsideSignatures.add(node);
    family.libraryDeclaration ??= above.find((node) => !inProject.includes(node));
  }
}
