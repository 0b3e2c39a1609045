import { type Database, insertRows } from './databases';
import { FIELDS, generateRows } from './generate';

/** `nick` ignores case, `code` ignores padding, and `kind` has an order of its own. */
const SCHEMAS = {
  postgres: [
    "create type kind as enum ('b', 'a', '2')",
    `create table docs (n integer primary key, name varchar(40) collate "und-x-icu", tag text collate "C", nick citext, code char(3), kind kind,
      ref uuid, count integer, big bigint, score double precision, price numeric(8, 2), flag boolean,
      touched integer default 0)`,
  ],
  sqlite: [
    `create table docs (n integer primary key, name text, tag text, nick text collate nocase,
      code text collate rtrim, kind, ref text collate nocase, count integer, big, score real,
      price numeric, flag boolean, touched integer default 0)`,
  ],
  mysql: [
    `create table docs (n integer primary key, name text collate utf8mb4_unicode_ci,
      tag varchar(40) collate utf8mb4_nopad_bin, nick varchar(40) collate utf8mb4_general_ci,
      code char(3) character set latin1,
      kind enum('b', 'a', '2'), ref uuid, count integer, big bigint, score double,
      price decimal(8, 2), flag boolean, touched integer default 0)`,
  ],
};

/** Creates `docs`, with indexes, and gives its rows as a repository would load them. */
export async function createDocs(database: Database): Promise<any[]> {
  for (const statement of SCHEMAS[database.dialect]) await database.query(statement);
  for (const column of ['nick', 'code', 'ref', 'count', 'big'])
    await database.query(`create index docs_${column} on docs (${column})`);
  await insertRows(database, 'docs', generateRows(80));
  const stored = await database.query('select * from docs order by n');
  return stored.map((row) => ({
    ...row,
    big: row.big === null ? null : BigInt(row.big),
    price: row.price === null ? null : Number(row.price),
    flag: row.flag === null ? null : Boolean(row.flag),
  }));
}

/** The fields that cannot go without a type. */
const TYPED = {
  postgres: ['big'],
  sqlite: ['big', 'flag'],
  mysql: ['big', 'flag', 'ref'],
};

export function docColumns(database: Database, idField: string, withTypes: boolean): any {
  const entry = (field: string, isTyped: boolean) => {
    const { type, collation } = FIELDS[field];
    return isTyped ? { column: `docs.${field}`, type, collation } : `docs.${field}`;
  };
  const fields = Object.keys(FIELDS).map((field) => [
    field,
    entry(field, withTypes || TYPED[database.dialect].includes(field)),
  ]);
  return { ...Object.fromEntries(fields), id: entry(idField, withTypes) };
}
