import { afterAll } from 'vitest';
import { AuthzIO } from '../../index';
import { scope } from '../../test-support/world';
import { runAs } from '../../testing';
import { type Database, openSqlite } from './databases';
import { allow } from './edge-cases';

export async function openContracts(): Promise<Database> {
  const database = await openSqlite();
  afterAll(() => database.close());
  database.client.exec(`
    create table contracts (id integer primary key, provider_id text, signed_at integer);
    insert into contracts values (1, 'north', 5), (2, 'South', null), (3, 'north', null)`);
  return database;
}

/** What `use` makes of the filter of a principal who is allowed under one condition. */
export const filteredBy = <T>(when: object, use: (filter: any) => T) =>
  runAs({ statements: [allow({ when })] }, () => use(AuthzIO.rowFilter(scope)));
