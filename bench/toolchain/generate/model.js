const lines = (fields, line) => fields.map(([key, type]) => `\n${line(key, type)}`).join('');

export const entityFile = ({ Name, name, fields }) =>
  `export type ${Name}Status = 'draft' | 'active' | 'archived';

export interface ${Name} {
  readonly id: string;
  readonly ownerId: string;
  readonly parentId: string | null;
  readonly status: ${Name}Status;
  /** In minor units. */
  readonly amount: number;
  readonly createdAt: Date;${lines(fields, (key, type) => `  readonly ${key}: ${type};`)}
}

export function activate${Name}(${name}: ${Name}): ${Name} {
  if (${name}.status !== 'draft') throw new RangeError(\`\${${name}.id} is not a draft\`);
  return { ...${name}, status: 'active' };
}
`;

export const tableFile = ({ Name, name, file, fields }) =>
  `import type { Insertable, Selectable } from 'kysely';
import type { ${Name}, ${Name}Status } from './${file}.js';

export interface ${Name}Table {
  id: string;
  owner_id: string;
  parent_id: string | null;
  status: ${Name}Status;
  amount: number;
  created_at: Date;${lines(fields, (key, type) => `  ${key}: ${type};`)}
}

export function to${Name}(row: Selectable<${Name}Table>): ${Name} {
  const { owner_id, parent_id, created_at, ...rest } = row;
  return { ...rest, ownerId: owner_id, parentId: parent_id, createdAt: created_at };
}

export function to${Name}Row(${name}: ${Name}): Insertable<${Name}Table> {
  const { ownerId, parentId, createdAt, ...rest } = ${name};
  return { ...rest, owner_id: ownerId, parent_id: parentId, created_at: createdAt };
}
`;

export const dtoFile = ({ Name, name, file, fields }) =>
  `import { field } from '../../shared/input.js';
import type { ${Name} } from './${file}.js';

export type ${Name}Input = Omit<${Name}, 'id' | 'ownerId' | 'status' | 'createdAt'>;
export type ${Name}View = Omit<${Name}, 'ownerId' | 'createdAt'> & { createdAt: string };

export function parse${Name}Input(body: unknown): ${Name}Input {
  return {
    parentId: field(body, 'parentId', 'string') || null,
    amount: field(body, 'amount', 'number'),${lines(fields, (key, type) => `    ${key}: field(body, '${key}', '${type}'),`)}
  };
}

export function present${Name}(${name}: ${Name}): ${Name}View {
  return {
    id: ${name}.id,
    parentId: ${name}.parentId,
    status: ${name}.status,
    amount: ${name}.amount,
    createdAt: ${name}.createdAt.toISOString(),${lines(fields, (key) => `    ${key}: ${name}.${key},`)}
  };
}
`;

export const eventsFile = ({ Name, file }) =>
  `import type { ${Name} } from './${file}.js';

export type ${Name}Event =
  | { kind: 'created'; subject: ${Name} }
  | { kind: 'removed'; id: string };

export function describe${Name}Event(event: ${Name}Event): string {
  return event.kind === 'created' ? \`Created \${event.subject.id}\` : \`Removed \${event.id}\`;
}
`;
