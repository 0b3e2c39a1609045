import { basename, dirname, relative } from 'node:path';
import {
  entityNamed,
  entityOf,
  isBase,
  isTestFile,
  mainTableOf,
  memo,
  resourceOwnerOf,
  spansTables,
  stemOf,
  wordsOf,
  type Analysis,
  type Entity,
  type Repository,
} from '@authzctx/analysis';
import type * as TS from 'typescript';

/** What policies name: one per entity, shared by a port, its implementations and its fakes. */
export interface Resource {
  readonly name: string;
  readonly stem: readonly string[];
  readonly entity: Entity | undefined;
  readonly owner: Repository;
}

export function pascalCase(words: readonly string[]): string {
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

const KINDS_OF_CODE = ['Queries', 'Query', 'Service', 'Services'];
const PLAIN_FOLDER =
  /^(src|lib|libs|app|apps|modules|packages|features|domain|infra(structure)?|persistence|db|database|ports?|repositor(y|ies)|repos?|stores?|types)$/;

export class Resources {
  readonly all: Resource[] = [];
  private readonly byOwner = new Map<Repository, Resource>();
  private readonly implementations = new Map<Repository, Repository[]>();

  constructor(
    private readonly analysis: Analysis,
    repositories: readonly Repository[],
  ) {
    for (const repository of repositories) {
      const owner = resourceOwnerOf(analysis, repository);
      if (owner === repository) continue;
      this.implementations.set(owner, [...(this.implementations.get(owner) ?? []), repository]);
    }
    // Production code goes first, so that it gets the plain names.
    const isTest = ({ node }: Repository): number =>
      Number(isTestFile(analysis.config.root, node.getSourceFile().fileName));
    for (const repository of repositories.toSorted((a, b) => isTest(a) - isTest(b))) {
      const owner = resourceOwnerOf(analysis, repository);
      if (!isBase(analysis, owner) && !this.isSplit(owner)) this.of(repository);
    }
  }

  of(repository: Repository): Resource {
    const owner = resourceOwnerOf(this.analysis, repository);
    let resource = this.byOwner.get(owner);
    if (!resource) this.byOwner.set(owner, (resource = this.find(owner)));
    return resource;
  }

  /** A service's or a query module's method belongs to the table that it is about. */
  ofMethod(repository: Repository, fn: TS.Node): Resource {
    const { analysis } = this;
    const owner = resourceOwnerOf(analysis, repository);
    if (!this.isSplit(owner)) return this.of(repository);
    const table = mainTableOf(analysis, fn) ?? this.tablesOf(owner)[0];
    const stem = stemOf(table ?? '', []);
    if (stem.length === 0) return this.of(repository);
    let resource = this.all.find((other) => other.stem.join() === stem.join());
    if (!resource) {
      const entity = entityNamed(analysis, owner, stem);
      this.all.push((resource = { name: pascalCase(stem), stem, entity, owner }));
    }
    return resource;
  }

  private readonly tablesOf = memo(({ methods }: Repository): string[] =>
    methods.flatMap(({ implementation: fn }) => (fn && mainTableOf(this.analysis, fn)) ?? []),
  );

  /** One with a port keeps one resource, so that its fakes need the same actions. */
  private isSplit(owner: Repository): boolean {
    return (
      spansTables(owner) && !this.implementations.has(owner) && this.tablesOf(owner).length > 0
    );
  }

  private find(owner: Repository): Resource {
    const { analysis } = this;
    const { suffixes } = analysis.config.repositories;
    const { fileName } = owner.node.getSourceFile();
    const folders = relative(analysis.config.root, dirname(fileName))
      .split(/[\\/]/)
      .filter((folder) => folder !== '' && !PLAIN_FOLDER.test(folder));
    const implementations = this.implementations.get(owner) ?? [];
    let entity = entityOf(analysis, owner);
    for (const other of implementations) entity ??= entityOf(analysis, other);
    const stem = [owner.name, entity?.name, basename(fileName).split('.')[0], folders.at(-1)]
      .map((name) =>
        stemOf(name ?? '', spansTables(owner) ? [...suffixes, ...KINDS_OF_CODE] : suffixes),
      )
      .find((words) => words.length > 0 && words.join() !== 'index') ?? ['data'];

    const isSame = (other: Resource): boolean =>
      other.stem.join() === stem.join()
        ? !entity || !other.entity || other.entity.symbol === entity.symbol
        : !!entity && other.entity?.symbol === entity.symbol && isNamedAfterEntity(other);
    const same = this.all.find(isSame);
    if (same) return same;
    // Two contexts' `Customer` are two resources: one name would let a grant for one open the other.
    const names = [[], ...folders.toReversed().map(wordsOf)].map((words) =>
      pascalCase([...words, ...stem]),
    );
    const name =
      names.find((candidate) => !this.all.some((other) => other.name === candidate)) ??
      `${pascalCase(stem)}${this.all.length}`;
    const resource = { name, stem, entity, owner };
    this.all.push(resource);
    return resource;
  }
}

export function isNamedAfterEntity({ entity, stem }: Resource): boolean {
  return !!entity && stemOf(entity.name, []).join() === stem.join();
}
