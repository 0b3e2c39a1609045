import type { Dialect } from '../../sql/grammar';
import type { QualifiedName } from '../footprint';

/** The client's `_runtimeDataModel`. Only the classic engine's has the last two keys of a field. */
export interface DataModel {
  readonly models: Record<
    string,
    { dbName?: string | null; schema?: string | null; fields: Field[] }
  >;
}

interface Field {
  readonly name: string;
  readonly kind: string;
  readonly type: string;
  readonly isList?: boolean;
  readonly relationFromFields?: readonly string[];
}

export interface Relation {
  readonly target: Model;
  /** Each is false when the schema does not say. */
  readonly isList: boolean;
  readonly isSingle: boolean;
  readonly holdsForeignKey: boolean;
}

export interface Model {
  readonly table: QualifiedName;
  readonly scalars: ReadonlySet<string>;
  readonly relations: Map<string, Relation>;
}

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\//g;
const BLOCK = /^\s*(?:model|view)\s+(\S+?)\s*\{([^}]*)\}/gm;
const FIELD = /^\s*([^\s@]+)[ \t]+[^\s[?]+([ \t]*\[)?(.*)/gm;

/** Each field's line in the schema, by `Model.field`. */
function declarationsIn(schema: string): Map<string, { isList: boolean; hasFields: boolean }> {
  const declarations = new Map<string, { isList: boolean; hasFields: boolean }>();
  const code = schema
    .replace(STRING_OR_COMMENT, ' ')
    .replace(/\([^()]*\)/g, (parameters) => parameters.replace(/\s+/g, ' '));
  for (const [, model, body = ''] of code.matchAll(BLOCK)) {
    for (const [, field, bracket, attributes = ''] of body.matchAll(FIELD)) {
      const hasFields = /@relation\s*\([^()]*\bfields\s*:\s*[[\w]/.test(attributes);
      declarations.set(`${model}.${field}`, { isList: Boolean(bracket), hasFields });
    }
  }
  return declarations;
}

/** A client's models, and the tables that they stand for. */
export class Models {
  private readonly byName = new Map<string, Model>();
  private readonly byTable = new Map<string, QualifiedName[]>();

  constructor(
    { models }: DataModel,
    schemaText: string,
    private readonly dialect: Dialect,
  ) {
    for (const [model, { dbName, schema, fields }] of Object.entries(models)) {
      const table = { ...(schema && { schema }), name: dbName ?? model, model };
      const scalars = fields.filter(({ kind }) => kind !== 'object').map(({ name }) => name);
      this.byName.set(model, { table, scalars: new Set(scalars), relations: new Map() });
      const key = this.fold(table.name);
      this.byTable.set(key, [...(this.byTable.get(key) ?? []), table]);
    }
    const declarations = declarationsIn(schemaText);
    for (const [name, model] of this.byName) {
      for (const field of models[name]?.fields ?? []) {
        const target = field.kind === 'object' && this.byName.get(field.type);
        if (!target) continue;
        const declared = declarations.get(`${name}.${field.name}`);
        const isList = field.isList ?? declared?.isList;
        model.relations.set(field.name, {
          target,
          isList: isList === true,
          isSingle: isList === false,
          holdsForeignKey: Boolean(field.relationFromFields?.length || declared?.hasFields),
        });
      }
    }
  }

  get(name: string | undefined): Model | undefined {
    return name === undefined ? undefined : this.byName.get(name);
  }

  /** A table of a raw query, named as a query of its model would name it. */
  identify(found: QualifiedName): QualifiedName[] {
    const tables = (this.byTable.get(this.fold(found.name)) ?? []).filter(
      ({ schema }) => !schema || !found.schema || schema === found.schema,
    );
    if (tables.length === 0) return [found];
    if (found.schema === undefined) return tables;
    // The same name in another schema may not be the model's table, so it answers for both.
    const isUsual = found.schema === (this.dialect === 'sqlite' ? 'main' : 'public');
    return isUsual || tables.some(({ schema }) => schema) ? tables : [...tables, found];
  }

  private fold(name: string): string {
    return this.dialect === 'postgres' ? name : name.toLowerCase();
  }
}
