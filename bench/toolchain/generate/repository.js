/** Each method's signature, its body over Kysely, and its body in a fake. */
function methodsOf({ Name, name, table }) {
  const select = `this.db\n      .selectFrom('${table}')`;
  const all = '[...this.rows.values()]';
  return {
    findById: {
      signature: `findById(id: string): Promise<${Name} | undefined>`,
      body: `const row = await ${select}
      .selectAll()
      .where('id', '=', id)
      .executeTakeFirst();
    return row && to${Name}(row);`,
      fake: 'return this.rows.get(id);',
    },
    findByOwner: {
      signature: `findByOwner(ownerId: string): Promise<${Name}[]>`,
      body: `const rows = await ${select}
      .selectAll()
      .where('owner_id', '=', ownerId)
      .orderBy('created_at', 'desc')
      .execute();
    return rows.map(to${Name});`,
      fake: `return ${all}.filter((row) => row.ownerId === ownerId);`,
    },
    findByStatus: {
      signature: `findByStatus(status: ${Name}['status']): Promise<${Name}[]>`,
      body: `const rows = await ${select}
      .selectAll()
      .where('status', '=', status)
      .execute();
    return rows.map(to${Name});`,
      fake: `return ${all}.filter((row) => row.status === status);`,
    },
    search: {
      signature: `search(least: number, limit: number): Promise<${Name}[]>`,
      body: `if (limit <= 0) return [];
    let query = this.db.selectFrom('${table}').selectAll().limit(limit);
    if (least > 0) query = query.where('amount', '>=', least);
    return (await query.execute()).map(to${Name});`,
      fake: `return ${all}.filter((row) => row.amount >= least).slice(0, limit);`,
    },
    countByOwner: {
      signature: 'countByOwner(ownerId: string): Promise<number>',
      body: `const { count } = await ${select}
      .select((eb) => eb.fn.countAll<string>().as('count'))
      .where('owner_id', '=', ownerId)
      .executeTakeFirstOrThrow();
    return Number(count);`,
      fake: `return ${all}.filter((row) => row.ownerId === ownerId).length;`,
    },
    totalByStatus: {
      signature: `totalByStatus(status: ${Name}['status']): Promise<number>`,
      body: `const rows = await ${select}
      .select('amount')
      .where('status', '=', status)
      .execute();
    return rows.reduce((sum, row) => sum + row.amount, 0);`,
      fake: `return ${all}.reduce((sum, row) => sum + (row.status === status ? row.amount : 0), 0);`,
    },
    save: {
      signature: `save(${name}: ${Name}): Promise<${Name}>`,
      body: `const values = to${Name}Row(${name});
    const row = await this.db
      .insertInto('${table}')
      .values(values)
      .onConflict((conflict) => conflict.column('id').doUpdateSet(values))
      .returningAll()
      .executeTakeFirstOrThrow();
    return to${Name}(row);`,
      fake: `this.rows.set(${name}.id, ${name});\n    return ${name};`,
    },
    saveAll: {
      signature: `saveAll(${name}s: ${Name}[]): Promise<void>`,
      body: `if (${name}s.length === 0) return;
    await this.db.insertInto('${table}').values(${name}s.map(to${Name}Row)).execute();`,
      fake: `for (const row of ${name}s) this.rows.set(row.id, row);`,
    },
    archive: {
      signature: 'archive(id: string): Promise<void>',
      body: `await this.db
      .updateTable('${table}')
      .set({ status: 'archived' })
      .where('id', '=', id)
      .execute();`,
      fake: `const row = this.rows.get(id);
    if (row) this.rows.set(id, { ...row, status: 'archived' });`,
    },
    deleteById: {
      signature: 'deleteById(id: string): Promise<boolean>',
      body: `const result = await this.db
      .deleteFrom('${table}')
      .where('id', '=', id)
      .executeTakeFirst();
    return result.numDeletedRows > 0n;`,
      fake: 'return this.rows.delete(id);',
    },
  };
}

const chosenMethods = (feature) => feature.methods.map((name) => methodsOf(feature)[name]);

const classBody = (feature, kind) =>
  chosenMethods(feature)
    .map((method) => `  async ${method.signature} {\n    ${method[kind]}\n  }`)
    .join('\n\n');

export const implementationOf = ({ Name, hasInterface }) =>
  `${hasInterface ? 'Kysely' : ''}${Name}Repository`;

export function repositoryFile(feature) {
  const { Name, file, area, hasInterface } = feature;
  const port = `export interface ${Name}Repository {
${chosenMethods(feature)
  .map(({ signature }) => `  ${signature};`)
  .join('\n')}
}

`;
  const heritage = hasInterface ? ` implements ${Name}Repository` : '';
  return `import type { Kysely } from 'kysely';
import type { ${area}Schema } from '../schema.js';
import type { ${Name} } from './${file}.js';
import { to${Name}, to${Name}Row } from './${file}.table.js';

${hasInterface ? port : ''}export class ${implementationOf(feature)}${heritage} {
  constructor(private readonly db: Kysely<${area}Schema>) {}

${classBody(feature, 'body')}
}
`;
}

export const fakeClass = (feature) =>
  `class Fake${feature.Name}Repository implements ${feature.Name}Repository {
  private readonly rows = new Map<string, ${feature.Name}>();

${classBody(feature, 'fake')}
}`;
