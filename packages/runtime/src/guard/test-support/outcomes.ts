import { setImmediate as tick } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { AuthzIO, ScopeAllocator, WriteAuthzScope } from '../../index';
import { runAs, scopesOf } from '../../testing';
import { asAdmin, asReader, outcomeOf } from './runs';

export const NOTES_TABLE = 'create table notes (id integer primary key, body varchar(40))';

/** A guarded client, with no options and a pool of 2, on a database that has `NOTES_TABLE`. */
export interface Notes {
  /** Every note. */
  read(): PromiseLike<readonly unknown[]> | readonly unknown[];
  /** Gives the library's lazy query, where it has those. */
  insert(id: number): unknown;
  /** Each of the library's other ways to change note 1, or to add a note. */
  readonly writes: Readonly<Record<string, () => unknown>>;
  /** Inserts the note and calls `then` in one transaction, which the library commits. */
  transaction(id: number, then: () => void): unknown;
  /** Sends SQL through a connection that is not guarded, and gives its rows. */
  unguarded(text: string): Promise<any[]> | any[];
  close(): unknown;
}

const noteScope = ScopeAllocator.allocate<{ id: number }>({
  resource: 'Note',
  readScope: ['Note:read'],
  writeScope: ['Note:write'],
  idOf: (note) => note.id,
  tables: ['notes'],
});

/** What must hold for every driver and library, judged by the database's contents. */
export function testOutcomes(open: () => Promise<Notes> | Notes) {
  let notes: Notes;
  const contents = async () =>
    [...(await notes.unguarded('select id, body from notes order by id'))].map(
      (row) => `${row.id}:${row.body}`,
    );
  const ids = async () => (await contents()).map((row) => Number.parseInt(row));
  async function reset() {
    await notes.unguarded('delete from notes');
    await notes.unguarded("insert into notes (id, body) values (1, 'first')");
  }
  beforeAll(async () => void (notes = await open()));
  beforeEach(reset);
  afterAll(() => notes?.close());

  test('a reader reads, and needs only the table', async () => {
    expect(await asReader(() => notes.read())).toHaveLength(1);
    expect(await scopesOf(() => notes.read())).toEqual(['notes:read']);
    expect(await outcomeOf(runAs({ allow: ['other:read'] }, () => notes.read()))).toBe('denied');
  });

  test("each write changes the table for an administrator, and a reader's changes nothing", async () => {
    for (const [name, write] of Object.entries({
      insert: () => notes.insert(2),
      ...notes.writes,
    })) {
      await reset();
      expect(await outcomeOf(asReader(write)), name).toBe('denied');
      expect(await contents(), name).toEqual(['1:first']);
      await asAdmin(write);
      expect(await contents(), name).not.toEqual(['1:first']);
    }
  });

  test('a refusal sticks when it is caught', async () => {
    const caught = asReader(async () => {
      await (async () => notes.insert(2))().catch(() => {});
    });
    expect(await outcomeOf(caught)).toBe('denied');
  });

  test('with no run, a table is neither read nor written', async () => {
    await expect(async () => notes.read()).rejects.toThrow();
    await expect(async () => notes.insert(2)).rejects.toThrow();
    expect(await ids()).toEqual([1]);
  });

  test('a query that a decided effect returns needs nothing more', async () => {
    const statements = [{ effect: 'allow', actions: ['Note:write'], resourceIds: [2] }] as const;
    await runAs({ statements }, () =>
      WriteAuthzScope.run(noteScope, { ids: [2] }, () => notes.insert(2)),
    );
    expect(await outcomeOf(runAs({ statements }, () => notes.insert(3)))).toBe('denied');
    expect(await ids()).toEqual([1, 2]);
  });

  test('a commit after a caught denial rolls back, and the connection stays usable', async () => {
    const writer = { allow: ['notes:*'] };
    const denied = runAs(writer, () =>
      notes.transaction(2, () => expect(() => AuthzIO.requireScope('Other:write')).toThrow()),
    );
    expect(await outcomeOf(denied)).toBe('denied');
    for (const id of [3, 4]) await runAs(writer, () => notes.transaction(id, () => {}));
    expect(await ids()).toEqual([1, 3, 4]);
  });

  test('200 interleaved runs are each decided as their own principal', async () => {
    const all = Array.from({ length: 200 }, (_, index) => index + 2);
    const isAdmin = (id: number) => (id * 7) % 5 < 2;
    const outcomes = await Promise.all(
      all.map((id) =>
        outcomeOf(
          (isAdmin(id) ? asAdmin : asReader)(async () => {
            if (id % 3 === 0) await tick();
            if (id % 4 !== 0) await notes.read();
            await notes.insert(id);
          }),
        ),
      ),
    );
    expect(outcomes).toEqual(all.map((id) => (isAdmin(id) ? 'allowed' : 'denied')));
    expect(await ids()).toEqual([1, ...all.filter(isAdmin)]);
  });
}
