import { dirname, join } from 'node:path';
import type * as TS from 'typescript';
import { partsOf, textOfName, valueOf } from '../support/syntax';
import type { Naming, Use } from './library';

interface Model {
  readonly table: string;
  /** The name of each field's type. */
  readonly fields: ReadonlyMap<string, string>;
  /** The relations whose foreign key is in this table. */
  readonly keyed: readonly string[];
}
type Schema = ReadonlyMap<string, Model>;

function parseSchema(text: string): Schema {
  const blocks = text
    .replace(/^\s*\/\/.*/gm, '')
    .matchAll(/^\s*(?:model|view)\s+(\w+)\s*\{([^]*?)^\s*\}/gm);
  return new Map(
    [...blocks].map(([, name = '', body = '']) => {
      const fields = [...body.matchAll(/^\s*(\w+)[ \t]+(\w+)/gm)];
      const table = /^\s*@@map\(\s*(?:name:\s*)?"([^"]+)"/m.exec(body)?.[1] ?? name;
      const keys = body.matchAll(/^\s*(\w+)[ \t][^\n]*@relation\([^)]*\bfields\s*:/gm);
      const keyed = [...keys].map(([, field = '']) => field);
      return [
        name,
        { table, keyed, fields: new Map(fields.map(([, field = '', type = '']) => [field, type])) },
      ];
    }),
  );
}

const schemas = new WeakMap<TS.SourceFile, Schema>();

/** Each generator leaves a copy of the schema beside the client. */
export function schemaOf(use: Pick<Use, 'member' | 'readFile'>): Schema {
  const file = use.member.getSourceFile();
  const read = (path: string): string | undefined =>
    use.readFile(join(dirname(file.fileName), path));
  const load = (): string => {
    const source = read('../internal/class.ts') ?? read('../internal/class.js') ?? '';
    const inline = /"inlineSchema":\s*("(?:[^"\\]|\\.)*")/.exec(source)?.[1];
    return inline ? (JSON.parse(inline) as string) : (read('schema.prisma') ?? '');
  };
  const schema = schemas.get(file) ?? parseSchema(load());
  schemas.set(file, schema);
  return schema;
}

const WRITES_BELOW = /^(create|data|update)$/;
const LINKS = /^(connect|disconnect|set)$/;

/** The model's table, and those of the relations that its arguments include, filter on or write. */
export function tablesOfPrismaCall(use: Use): Naming | undefined {
  const { ts, checker, receiver } = use;
  if (use.owner.startsWith('Prisma__'))
    return /^(then|catch|finally)$/.test(use.name) ? {} : undefined;
  if (use.role !== 'reads' && use.role !== 'writes') return {};
  const typeName = receiver && checker.getTypeAtLocation(receiver).symbol?.name;
  const name =
    /^(\w+)Delegate$/.exec(use.owner)?.[1] ?? /^(\w+)Delegate$/.exec(typeName ?? '')?.[1];
  const schema = schemaOf(use);
  const model = schema.get(name ?? '');
  if (!model) return undefined;
  const found = { reads: [] as string[], writes: [] as string[] };
  found[use.role].push(model.table);
  const relationOf = (from: Model, key: string): Model | undefined =>
    schema.get(from.fields.get(key) ?? '');

  function mayRelate(type: TS.Type, from: Model, depth: number): boolean {
    return partsOf(type).some((part) => {
      if (part.flags & ts.TypeFlags.Any) return true;
      if (!(part.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return false;
      const element = part.getNumberIndexType();
      if (depth > 3) return true;
      if (element) return mayRelate(element, from, depth + 1);
      return part
        .getProperties()
        .some(
          (key) =>
            relationOf(from, key.name) ??
            (!from.fields.has(key.name) &&
              mayRelate(checker.getTypeOfSymbolAtLocation(key, use.call), from, depth + 1)),
        );
    });
  }

  const walk = (node: TS.Node, from: Model, isWritten: boolean, depth = 0): boolean =>
    depth < 20 &&
    use.valuesOf(node).every((value) => {
      if (ts.isArrayLiteralExpression(value) && use.pushedTo(node)?.length === 0) {
        return value.elements.every((element) => walk(element, from, isWritten, depth + 1));
      }
      if (!ts.isObjectLiteralExpression(value) || !use.pushedTo(node)) {
        return !mayRelate(checker.getTypeAtLocation(node), from, 0);
      }
      return value.properties.every((property) => {
        if (ts.isSpreadAssignment(property))
          return walk(property.expression, from, isWritten, depth + 1);
        const key = textOfName(property.name);
        const inner = valueOf(ts, property);
        const related = relationOf(from, key);
        if (!inner || ts.isComputedPropertyName(property.name)) return false;
        // A link changes only the side that has the foreign key.
        const onlyLinks =
          from.keyed.includes(key) &&
          ts.isObjectLiteralExpression(inner) &&
          inner.properties.every(({ name }) => LINKS.test(textOfName(name)));
        if (related) found[isWritten && !onlyLinks ? 'writes' : 'reads'].push(related.table);
        else if (from.fields.has(key)) return true;
        else if (key === '_count' && !ts.isObjectLiteralExpression(inner) && depth > 0)
          return false;
        return walk(
          inner,
          related ?? from,
          key !== 'where' && (isWritten || WRITES_BELOW.test(key)),
          depth + 1,
        );
      });
    });
  return use.args.every((argument) => walk(argument, model, false)) ? found : undefined;
}
