import { dirname, join } from 'node:path';
import type * as TS from 'typescript';
import type { Use } from './library';

export interface Model {
  readonly table: string;
  /** The name of each field's type. */
  readonly fields: ReadonlyMap<string, string>;
  /** The relations whose foreign key is in this table. */
  readonly keyed: readonly string[];
}
export type Schema = ReadonlyMap<string, Model>;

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
