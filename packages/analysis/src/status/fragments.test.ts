import { expect, it } from 'vitest';
import { analyse } from '../test-support';

const { analysis, methods } = analyse(
  `import { sql, type ExpressionBuilder, type Kysely } from 'kysely';
  interface Tables { a: { id: number }; b: { id: number } }
  declare const db: Kysely<Tables>;
  export class Repo {
    column(eb: ExpressionBuilder<Tables, 'a'>) { return eb.selectFrom('b').select('id').as('b'); }
    condition(id: number) { return sql<boolean>\`id = \${id}\`; }
    subquery() { return db.selectFrom('b').select('id'); }
    handedOut() { return db.selectFrom('b').select('id'); }
    unused() { return db.selectFrom('b').select('id'); }
    writing() { return sql\`delete from a\`; }
    running() { void db.selectFrom('a').execute(); return sql\`1\`; }
    findAll() { return db.selectFrom('a').where('id', 'in', this.subquery()).where('id', 'in', this.handedOut()).execute(); }
  }
  new Repo().handedOut().execute();`,
);

it.each([
  ['column', 'exempt'],
  ['condition', 'exempt'],
  ['subquery', 'exempt'],
  ['handedOut', 'unscoped'],
  ['unused', 'unscoped'],
  ['writing', 'unscoped'],
  ['running', 'unscoped'],
  ['findAll', 'unscoped'],
])('a method like %s is %s', (name, kind) => {
  expect(analysis.statusOf(methods[`Repo.${name}`]).kind).toBe(kind);
});
