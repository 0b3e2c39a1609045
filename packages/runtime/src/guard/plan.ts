import { type Access, actionsOf, type ScopeAllocator } from '../enforce/allocator';
import type { Subject } from '../enforce/denial';
import type { Dialect } from '../sql/grammar';
import type { Footprint, QualifiedName } from './footprint';
import { type GuardOptions, invalidUse } from './options';
import { describesSchema } from './schema-tables';

/** One scope that a statement needs. */
export interface Charge {
  readonly access: Access;
  readonly actions: readonly string[];
  readonly subject: Subject & { readonly resource: string };
  readonly table: string | undefined;
  /** Whether an effect of this allocator has already answered for it. */
  isCoveredBy(scope: ScopeAllocator<never>): boolean;
}

/** What a statement needs, whoever sends it. */
export interface Plan {
  /** Writes first, so that a refusal names the write. */
  readonly charges: readonly Charge[];
  /** Harmless only if the catalogue says so. */
  readonly functions: readonly QualifiedName[];
  readonly commits: boolean;
}

const DEFAULT_SCHEMA = { postgres: 'public', sqlite: 'main', mysql: undefined };

export function spell({ schema, name }: QualifiedName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

export function databaseWrite(reason: string): Charge {
  return {
    access: 'write',
    actions: ['Database:write'],
    subject: { resource: 'Database', detail: `The guard cannot charge it to a table: ${reason}.` },
    table: undefined,
    isCoveredBy: () => false,
  };
}

/** Turns footprints into plans, under one guard's options. */
export class Planner {
  private readonly owners = new Map<string, ScopeAllocator<never>[]>();
  private readonly open: ReadonlySet<string>;
  private readonly functions: ReadonlySet<string>;

  constructor(
    private readonly dialect: Dialect,
    { scopes, open, functions }: Required<GuardOptions>,
  ) {
    this.open = new Set(open.map((name) => this.fold(name)));
    this.functions = new Set(functions.map((name) => this.fold(name)));
    for (const scope of scopes) {
      for (const table of scope.tables ?? []) {
        if (this.open.has(this.fold(table))) {
          throw invalidUse(`"${table}" is in open, and also a table of ${scope.resource}`);
        }
        const key = this.fold(table.slice(table.lastIndexOf('.') + 1));
        this.owners.set(key, [...new Set([...(this.owners.get(key) ?? []), scope])]);
      }
    }
  }

  plan({ reads, writes, functions, unknown, commits }: Footprint): Plan {
    const data = reads.filter((table) => !describesSchema(table, this.dialect));
    return {
      charges: [
        ...(unknown === undefined ? [] : [databaseWrite(unknown)]),
        ...writes.flatMap((table) => this.chargesFor(table, 'write')),
        ...data.flatMap((table) => this.chargesFor(table, 'read')),
      ],
      functions:
        unknown === undefined ? functions.filter((fn) => !this.isAmong(this.functions, fn)) : [],
      // MySQL commits before DDL. After a denial that must be refused, not answered as if done.
      commits: commits && unknown === undefined,
    };
  }

  /** Only PostgreSQL tells tables apart by case on every platform. */
  private fold(name: string): string {
    return this.dialect === 'postgres' ? name : name.toLowerCase();
  }

  /** For what is let off. A bare entry does not reach into other schemas. */
  private isAmong(listed: ReadonlySet<string>, found: QualifiedName): boolean {
    const usual = DEFAULT_SCHEMA[this.dialect];
    const { name, model, schema = usual } = found;
    const spellings = [spell({ schema, name }), model, schema === usual ? name : undefined];
    return spellings.some((spelling) => spelling !== undefined && listed.has(this.fold(spelling)));
  }

  /** For what is charged. A name without a schema, on either side, may be the one in any schema. */
  private lists(scope: ScopeAllocator<never>, table: QualifiedName): boolean {
    const spellings = [table.name, spell(table), table.model ?? ''].map((name) => this.fold(name));
    const ending = `.${this.fold(table.name)}`;
    return (scope.tables ?? [])
      .map((listed) => this.fold(listed))
      .some(
        (listed) =>
          spellings.includes(listed) || (table.schema === undefined && listed.endsWith(ending)),
      );
  }

  private chargesFor(table: QualifiedName, access: Access): Charge[] {
    const { name, model = name } = table;
    const candidates = [name, model].flatMap((key) => this.owners.get(this.fold(key)) ?? []);
    const owners = [...new Set(candidates)].filter((scope) => this.lists(scope, table));
    if (owners.length === 0 && this.isAmong(this.open, table)) return [];
    const detail = `The statement ${access}s the table ${JSON.stringify(spell(table))}.`;
    const common = {
      access,
      table: spell(table),
      isCoveredBy: (scope: ScopeAllocator<never>): boolean =>
        owners.length > 0
          ? owners.includes(scope)
          : this.lists(scope, table) || scope.writeScope.includes(`${name}:write`),
    };
    if (owners.length === 0) {
      return [{ ...common, actions: [`${name}:${access}`], subject: { resource: name, detail } }];
    }
    return owners.map((scope) => ({
      ...common,
      actions: actionsOf(scope, access),
      subject: { resource: scope.resource, detail },
    }));
  }
}
