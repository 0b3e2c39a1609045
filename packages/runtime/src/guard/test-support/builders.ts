// The same notes through each query builder and ORM, whatever driver is underneath.
import { library } from '../../../../../test/libraries';
import type { Notes } from './outcomes';

type Operations = Omit<Notes, 'unguarded'>;

const note = (id: number) => ({ id, body: 'new' });
const change = { body: 'changed' };
const UPDATE = "update notes set body = 'changed' where id = 1";

export function kyselyNotes(dialect: unknown): Operations {
  const { Kysely, sql } = library('kysely');
  const db = new Kysely({ dialect });
  const insert = (on: any, id: number) => on.insertInto('notes').values(note(id)).execute();
  return {
    read: () => db.selectFrom('notes').selectAll().execute(),
    insert: (id) => insert(db, id),
    writes: {
      update: () => db.updateTable('notes').set(change).where('id', '=', 1).execute(),
      delete: () => db.deleteFrom('notes').execute(),
      raw: () => sql.raw(UPDATE).execute(db),
      transaction: () => db.transaction().execute((trx: any) => insert(trx, 2)),
    },
    transaction: (id, then) =>
      db.transaction().execute(async (trx: any) => {
        await insert(trx, id);
        then();
      }),
    close: () => db.destroy(),
  };
}

/** `db` comes from the driver's `drizzle()`. `isSync`: its transactions take no async callback. */
export function drizzleNotes(
  db: any,
  flavour: 'pg' | 'mysql' | 'sqlite',
  { isSync = false } = {},
): Omit<Operations, 'close'> {
  const core = library(`drizzle-orm/${flavour}-core`);
  const columns = { id: (core.integer ?? core.int)('id').primaryKey(), body: core.text('body') };
  const notes = core[`${flavour}Table`]('notes', columns);
  const insert = (on: any, id: number) => on.insert(notes).values(note(id));
  return {
    read: () => db.select().from(notes),
    insert: (id) => insert(db, id),
    writes: {
      update: () => db.update(notes).set(change),
      delete: () => db.delete(notes),
      prepared: () => db.update(notes).set(change).prepare('change_notes').execute(),
      raw: () => (db.execute ?? db.run).call(db, library('drizzle-orm').sql.raw(UPDATE)),
    },
    transaction: (id, then) =>
      db.transaction((tx: any) =>
        isSync ? (insert(tx, id).run(), then()) : insert(tx, id).then(then),
      ),
  };
}

export function knexNotes(config: object): Operations {
  const knex = library('knex')({ pool: { min: 0, max: 2 }, ...config });
  return {
    read: () => knex('notes').select(),
    insert: (id) => knex('notes').insert(note(id)),
    writes: {
      update: () => knex('notes').update(change),
      delete: () => knex('notes').del(),
      truncate: () => knex('notes').truncate(),
      upsert: () => knex('notes').insert(note(1)).onConflict('id').merge(),
      raw: () => knex.raw(UPDATE),
      savepoint: () =>
        knex.transaction((trx: any) => trx.transaction((inner: any) => inner('notes').del())),
    },
    transaction: (id, then) =>
      knex.transaction(async (trx: any) => {
        await trx('notes').insert(note(id));
        then();
      }),
    close: () => knex.destroy(),
  };
}

export async function typeormNotes(config: object): Promise<Operations> {
  const { DataSource, EntitySchema } = library('typeorm');
  const columns = { id: { type: Number, primary: true }, body: { type: String, nullable: true } };
  const Note = new EntitySchema({ name: 'Note', tableName: 'notes', columns });
  const source = await new DataSource({ ...config, entities: [Note] }).initialize();
  const notes = source.getRepository(Note);
  return {
    read: () => notes.find(),
    insert: (id) => notes.insert(note(id)),
    writes: {
      save: () => notes.save(note(1)),
      update: () => notes.update(1, change),
      remove: () => notes.remove({ id: 1 }),
      builder: () => notes.createQueryBuilder().delete().execute(),
      raw: () => source.query(UPDATE),
    },
    transaction: (id, then) =>
      source.transaction(async (manager: any) => {
        await manager.insert(Note, note(id));
        then();
      }),
    close: () => source.destroy(),
  };
}

export function sequelizeNotes(...config: unknown[]): Operations {
  const { Sequelize, DataTypes } = library('sequelize');
  const options = { ...(config.pop() as object), logging: false, pool: { max: 2 } };
  const sequelize = new Sequelize(...config, options);
  const Note = sequelize.define(
    'Note',
    { id: { type: DataTypes.INTEGER, primaryKey: true }, body: DataTypes.STRING },
    { tableName: 'notes', timestamps: false },
  );
  return {
    read: () => Note.findAll(),
    insert: (id) => Note.create(note(id)),
    writes: {
      update: () => Note.update(change, { where: { id: 1 } }),
      instance: async () => (await Note.findByPk(1)).update(change),
      destroy: () => Note.destroy({ where: { id: 1 } }),
      upsert: () => Note.upsert(note(1)),
      bulkCreate: () => Note.bulkCreate([note(2), note(3)]),
      findOrCreate: () => Note.findOrCreate({ where: note(2) }),
      raw: () => sequelize.query(UPDATE),
    },
    transaction: (id, then) =>
      sequelize.transaction(async (transaction: unknown) => {
        await Note.create(note(id), { transaction });
        then();
      }),
    close: () => sequelize.close(),
  };
}

/** `driverPackage` is such as `@mikro-orm/postgresql`. */
export async function mikroNotes(driverPackage: string, config: object): Promise<Operations> {
  const { MikroORM, EntitySchema } = library(driverPackage);
  const properties = {
    id: { type: 'number', primary: true, autoincrement: false },
    body: { type: 'string', nullable: true },
  };
  const Note = new EntitySchema({ name: 'Note', tableName: 'notes', properties });
  const orm = await MikroORM.init({ pool: { min: 0, max: 2 }, ...config, entities: [Note] });
  const em = () => orm.em.fork();
  return {
    read: () => em().findAll(Note),
    insert: (id) => em().insert(Note, note(id)),
    writes: {
      async flush() {
        const unit = em();
        Object.assign(await unit.findOneOrFail(Note, 1), change);
        await unit.flush();
      },
      nativeDelete: () => em().nativeDelete(Note, { id: 1 }),
      upsert: () => em().upsert(Note, note(1)),
      raw: () => em().execute(UPDATE),
    },
    transaction: (id, then) =>
      em().transactional(async (unit: any) => {
        await unit.insert(Note, note(id));
        then();
      }),
    close: () => orm.close(),
  };
}
