import {
  exportedAllocators,
  isBase,
  isEntity,
  resourceOwnerOf,
  stemOf,
  type DeclaredAllocator,
  type EntityId,
  type Repository,
  type RepositoryMethod,
} from '@authzctx/analysis';
import type * as TS from 'typescript';
import type { Draft } from '../../editing/plan';
import { hasModifier } from '../../editing/syntax';
import type { Context } from '../context';
import type { Family } from '../families';
import type { CreatedAllocator } from '../result';
import { allocatorFileFor } from './allocator-file';
import {
  SCOPE_FIELD,
  addField,
  declareScopeField,
  hasScopeField,
  hierarchyOf,
  topOf,
  type Hierarchy,
} from './bases';
import { Resources, isNamedAfterEntity, type Resource } from './resources';
import { boundaryOf, specifierFor } from './specifiers';

export interface AllocatorUse {
  readonly entityType: TS.Type | undefined;
  readonly id: Pick<EntityId, 'name'> | undefined;
  readonly stem: readonly string[];
  /** The expression for the allocator. Whatever makes it exist joins the draft's family. */
  refer(draft: Draft<Family>): string;
}

type Tools = Pick<Context, 'ts' | 'checker' | 'analysis' | 'project' | 'plan'>;

interface Placed extends CreatedAllocator {
  /** The families that need the file. None for an allocator that already exists. */
  readonly units?: Family[];
}

/** Finds or plans the allocator for each method body. */
export class Allocators {
  private readonly resources: Resources;
  private readonly existing: DeclaredAllocator[];
  private readonly placed = new Map<string, Placed>();
  private readonly hierarchies = new Map<TS.Node, Hierarchy | undefined>();
  private readonly fields = new Map<Hierarchy, Draft<Family>[]>();

  constructor(
    private readonly tools: Tools,
    private readonly repositories: readonly Repository[],
  ) {
    this.resources = new Resources(tools.analysis, repositories);
    this.existing = exportedAllocators(tools.analysis, tools.project.sourceFiles);
  }

  created(): CreatedAllocator[] {
    return [...this.placed.values()].map(({ fileName, name, resource, hasId }) => ({
      fileName,
      name,
      resource,
      hasId,
    }));
  }

  forMethod(method: RepositoryMethod, fn: TS.FunctionLikeDeclaration): AllocatorUse | undefined {
    const { ts, analysis } = this.tools;
    const { repository } = method;
    const member = ts.isPropertyDeclaration(fn.parent) ? fn.parent : fn;
    const host = ts.isClassLike(member.parent) ? member.parent : undefined;
    if (
      host &&
      (host !== repository.node || isBase(analysis, resourceOwnerOf(analysis, repository)))
    ) {
      const inherited = hasModifier(ts, member, ts.SyntaxKind.StaticKeyword)
        ? undefined
        : this.forBase(host);
      if (inherited || host !== repository.node || host.typeParameters) return inherited;
      if (this.hierarchies.get(topOf(this.tools, host))) return undefined;
    }
    const isNameless =
      stemOf(resourceOwnerOf(analysis, repository).name, analysis.config.repositories.suffixes)
        .length === 0;
    const isGenericFactory = (node: TS.Node): boolean =>
      ts.isFunctionLike(node) && !!node.typeParameters;
    if (isNameless && ts.findAncestor(repository.node, isGenericFactory)) return undefined;
    // A class that implements several ports serves a resource for each.
    const port = analysis
      .overriddenBy(method)
      .flatMap((declaration) => analysis.repositoryAt(declaration.parent) ?? [])
      .find((parent) => !isBase(analysis, parent));
    return this.use(this.resources.ofMethod(port ?? repository, fn), fn.getSourceFile());
  }

  /** For a method that returns some other repository's entity. */
  forEntity(type: TS.Type, { nameNode }: RepositoryMethod): AllocatorUse | undefined {
    const resource = this.resources.all.find(
      (r) =>
        r.entity?.id && isEntity(this.tools.analysis, type, r.entity.type) && isNamedAfterEntity(r),
    );
    const use = resource && this.use(resource, nameNode.getSourceFile());
    return use?.id && use;
  }

  private use(resource: Resource, file: TS.SourceFile): AllocatorUse {
    const { fileName, name, hasId, units } = this.place(resource, file);
    return {
      entityType: resource.entity?.type,
      id: hasId ? resource.entity?.id : undefined,
      stem: resource.stem,
      refer: (draft) => {
        units?.push(...draft.units);
        if (fileName === draft.file.fileName) return name;
        return draft.use(specifierFor(this.tools.project, draft.file, fileName), name);
      },
    };
  }

  /** One allocator per package: a relative import must not leave it. Actions are the same in each. */
  private place(resource: Resource, user: TS.SourceFile): Placed {
    const { project, plan } = this.tools;
    const boundary = boundaryOf(project, user.fileName);
    const key = `${resource.name}\0${boundary}`;
    const known = this.placed.get(key);
    if (known) return known;
    const near = this.existing.filter(
      ({ file }) => boundaryOf(project, file.fileName) === boundary,
    );
    const isClaimed = ({ resource: name }: DeclaredAllocator): boolean =>
      this.resources.all.some((other) => other.name === name);
    const found =
      near.find((allocator) => allocator.resource === resource.name) ??
      near.find(
        (allocator) =>
          resource.entity && allocator.entityType === resource.entity.type && !isClaimed(allocator),
      );
    let placed: Placed;
    if (found) {
      placed = {
        fileName: found.file.fileName,
        name: found.name,
        hasId: found.hasId,
        resource: resource.name,
      };
    } else {
      const isTaken = (fileName: string): boolean =>
        [...this.placed.values()].some(
          (other) => other.fileName.toLowerCase() === fileName.toLowerCase(),
        );
      const { text, ...file } = allocatorFileFor(this.tools, resource, user, isTaken);
      const units: Family[] = [];
      plan.createFile(file.fileName, text, units);
      placed = { ...file, resource: resource.name, units };
    }
    this.placed.set(key, placed);
    return placed;
  }

  private forBase(base: TS.ClassLikeDeclaration): AllocatorUse | undefined {
    const top = topOf(this.tools, base);
    if (!this.hierarchies.has(top))
      this.hierarchies.set(top, hierarchyOf(this.tools, this.repositories, top));
    const hierarchy = this.hierarchies.get(top);
    if (!hierarchy) return undefined;
    const subject = top.typeParameters && base.typeParameters?.[0];
    const idNames = new Set(
      hierarchy.leaves.map((leaf) => this.resources.of(leaf).entity?.id?.name),
    );
    return {
      entityType: subject && this.tools.checker.getTypeAtLocation(subject),
      id: { name: (idNames.size === 1 && [...idNames][0]) || '' },
      stem: [],
      refer: (draft) => {
        for (const family of draft.units) this.planFields(hierarchy, family);
        return `this.${SCOPE_FIELD}`;
      },
    };
  }

  private planFields(hierarchy: Hierarchy, family: Family): void {
    const { plan, project } = this.tools;
    const planned = this.fields.get(hierarchy);
    const drafts = planned ?? [];
    if (planned?.[0]?.units.includes(family)) return;
    for (const draft of drafts) draft.units.push(family);
    this.fields.set(hierarchy, drafts);
    if (!planned && !hasScopeField(this.tools, hierarchy.top)) {
      const draft = plan.draft(family, hierarchy.top);
      declareScopeField(draft, hierarchy);
      drafts.push(draft);
    }
    for (const leaf of hierarchy.leaves) {
      const node = leaf.node as TS.ClassLikeDeclaration;
      if (hasScopeField(this.tools, node)) continue;
      const resource = this.resources.of(leaf);
      const file = node.getSourceFile();
      this.place(resource, file).units?.push(family);
      if (planned) continue;
      const draft = plan.draft(family, node);
      const overrides =
        !hierarchy.isAbstract && project.optionsFor(file.fileName).noImplicitOverride;
      const allocator = this.use(resource, file).refer(draft);
      addField(
        draft,
        node,
        `protected ${overrides ? 'override ' : ''}readonly ${SCOPE_FIELD} = ${allocator}`,
      );
      drafts.push(draft);
    }
  }
}
