import type { Footprint, QualifiedName } from '../footprint';
import type { Model, Models, Relation } from './models';

/** A call in Prisma's JSON protocol: what the engine gets, after every extension. */
export interface Query {
  readonly modelName?: string;
  readonly action: string;
  readonly query: { readonly arguments?: Node; readonly selection?: Node };
}

type Node = Readonly<Record<string, unknown>>;

const words = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

const READS = words(`
  findUnique findUniqueOrThrow findFirst findFirstOrThrow findMany aggregate groupBy`);
const WRITES = words(`
  createOne createMany createManyAndReturn updateOne updateMany updateManyAndReturn upsertOne
  deleteOne deleteMany`);
/** The arguments that hold rows to write. */
const ROWS = words('data create update');
const QUANTIFIERS = words('some every none is isNot');
const LINKS = words('connect set disconnect');
/** Any other tag wraps a value that the engine would unpack, and might read as arguments. */
const SCALAR_TAGS = words('BigInt Bytes DateTime Decimal Enum FieldRef Param');

const isNode = (value: unknown): value is Node => typeof value === 'object' && value !== null;

/** Follows one call's arguments through the relations. A scalar's value, JSON too, is not entered. */
class Walk {
  readonly reads = new Set<QualifiedName>();
  readonly writes = new Set<QualifiedName>();
  unknown: string | undefined;

  /** The arguments of an operation, at the top or nested. */
  arguments(model: Model, given: unknown): void {
    for (const [key, value] of this.entries(given)) {
      if (ROWS.has(key)) this.rows(model, value);
      else this.filter(model, value);
    }
  }

  selection(model: Model, field: unknown): void {
    for (const [key, value] of this.entries(isNode(field) && field.selection)) {
      if (value === false) continue;
      const relation = model.relations.get(key);
      if (relation) {
        this.reads.add(relation.target.table);
        if (isNode(value)) this.arguments(relation.target, value.arguments);
        this.selection(relation.target, value);
      } else if (key === '_count') this.count(model, value);
    }
  }

  private count(model: Model, field: unknown): void {
    this.selection(model, field);
    if (isNode(field) && !(isNode(field.selection) && field.selection.$scalars)) return;
    for (const { target, isSingle } of model.relations.values()) {
      if (!isSingle) this.reads.add(target.table);
    }
  }

  /** A filter, an order or a cursor. */
  private filter(model: Model, given: unknown, isUnderRelation = false): void {
    for (const [key, value] of this.entries(given)) {
      const relation = model.relations.get(key);
      if (relation) {
        this.reads.add(relation.target.table);
        this.filter(relation.target, value, true);
      }
      const isField = relation !== undefined || model.scalars.has(key);
      if (!isField || (isUnderRelation && QUANTIFIERS.has(key))) this.filter(model, value);
    }
  }

  private rows(model: Model, given: unknown): void {
    for (const [key, operations] of this.entries(given)) {
      const relation = model.relations.get(key);
      if (!relation) continue;
      for (const [name, value] of this.entries(operations)) this.nested(relation, name, value);
    }
  }

  /** The row that holds the relation is already charged as a write. */
  private nested(relation: Relation, operation: string, value: unknown): void {
    const { target, holdsForeignKey } = relation;
    // A link changes the side with the foreign key. An implicit many-to-many belongs to both.
    (LINKS.has(operation) && holdsForeignKey ? this.reads : this.writes).add(target.table);
    if (LINKS.has(operation) || operation === 'delete' || operation === 'deleteMany') {
      this.filter(target, value);
    } else if (operation === 'create') this.rows(target, value);
    else if (operation === 'update') this.update(relation, value);
    else if (['createMany', 'connectOrCreate', 'upsert', 'updateMany'].includes(operation)) {
      this.arguments(target, value);
    } else this.unknown ??= `Prisma's nested operation ${JSON.stringify(operation)} is not known`;
  }

  /** To one, it takes `{ where, data }` or the data alone. A field named `data` fits both. */
  private update({ target, isList }: Relation, value: unknown): void {
    const hasArguments = this.entries(value).every(([key]) => key === 'where' || key === 'data');
    if (hasArguments || isList) this.arguments(target, value);
    if (!isList) this.rows(target, value);
  }

  /** Those of an object, or of each object in a list. */
  private entries(given: unknown): [string, unknown][] {
    if (Array.isArray(given)) return given.flatMap((one) => this.entries(one));
    if (!isNode(given)) return [];
    if (given.$type !== undefined && !SCALAR_TAGS.has(given.$type as string)) {
      this.unknown ??= "Prisma's arguments hold a $type where a filter or a row belongs";
    }
    return Object.entries(given);
  }
}

/** What a call on a model does. */
export function readQuery({ modelName, action, query }: Query, models: Models): Footprint {
  const walk = new Walk();
  const model = models.get(modelName);
  if (model && (READS.has(action) || WRITES.has(action))) {
    (READS.has(action) ? walk.reads : walk.writes).add(model.table);
    walk.arguments(model, query.arguments);
    walk.selection(model, query);
  } else walk.unknown = `Prisma's operation ${JSON.stringify(action)} is not known`;
  const { reads, writes, unknown } = walk;
  return { reads: [...reads], writes: [...writes], functions: [], unknown, commits: false };
}

export function isRaw({ action }: Query): boolean {
  return action === 'queryRaw' || action === 'executeRaw';
}

export function rawQuery(action: string, text: string, values: readonly string[] = []): Query {
  const parameters = JSON.stringify(values);
  return { action, query: { arguments: { query: text, parameters }, selection: {} } };
}
