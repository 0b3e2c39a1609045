import type { Sample } from '../real-libraries';

const PIPELINE = 'pipeline';

export const typeorm: Sample = {
  setUp: `import { Entity, type DeleteQueryBuilder, type EntityManager, type Repository } from 'typeorm';
    @Entity('app_notes') class Note { id: number } @Entity() class NoteTag { id: number }
    declare const notes: Repository<Note>, manager: EntityManager, given: DeleteQueryBuilder<Note>;
    const store = (target: { save(note: Note): Promise<unknown> }) => target.save(new Note());`,
  reads: [
    'notes.findOneBy({ id })',
    `notes.createQueryBuilder('n').select('COUNT(n.id)', 'n').where('n.id IN (:...ids)', { ids: [id] }).getRawOne()`,
    `notes.createQueryBuilder('n').select('n.id').execute()`,
    'manager.transaction(async (tx) => notes.create(await tx.find(Note)))',
  ],
  writes: [
    'given.execute()',
    'store(notes)',
    `notes.createQueryBuilder().relation('tags').of(id).add(id)`,
    'manager.connection.runMigrations()',
  ],
  doubts: [
    ['notes.query(text)', 'SQL'],
    [`notes.createQueryBuilder('n').addSelect('bump(n.id)').getMany()`, 'bump'],
    [`manager.connection.createQueryRunner().dropTable('a')`, 'not known'],
    ['Promise.all([id].map(notes.delete))', 'handed on'],
  ],
  tables: [
    ['notes.findOneBy({ id })', 'app_notes >'],
    ['manager.save(new NoteTag())', '> note_tag'],
    ['manager.createQueryBuilder().delete().from(Note).execute()', '> app_notes'],
    [`notes.createQueryBuilder('n').innerJoin(NoteTag, 't').getMany()`, 'app_notes,note_tag >'],
    [`notes.createQueryBuilder('n').innerJoin('n.tags', 't').getMany()`, '?'],
  ],
};

export const sequelize: Sample = {
  setUp: `import { fn, literal, Model, type HasManyAddAssociationMixin, type HasManyGetAssociationsMixin, type Sequelize } from 'sequelize';
    declare const db: Sequelize, models: any;
    class Note extends Model { declare getTags: HasManyGetAssociationsMixin<Model>; declare addTag: HasManyAddAssociationMixin<Model, number>; }
    Note.init({}, { sequelize: db, tableName: 'app_notes' });`,
  reads: [
    `(await Note.scope('open').findAll({ attributes: [[fn('count', 1), 'n']] })).map((row) => row.get({ plain: true }))`,
    '(await Note.findByPk(id))?.getTags()',
    `db.query('select * from notes where id = :id')`,
    'models.Note.findOne({ where: { id } })',
  ],
  writes: [
    `(await Note.findByPk(id))?.decrement('stock')`,
    '(await Note.findByPk(id))?.addTag(id)',
    'Note.findOrCreate({ where: { id } })',
    `db.getQueryInterface().bulkDelete('notes', {})`,
  ],
  doubts: [
    [`Note.findAll({ attributes: [[literal('bump(id)'), 'n']] })`, 'bump'],
    [`Note.findAll({ attributes: [[fn('bump'), 'n']] })`, 'bump'],
    ['models.Note.findOrCreate({})', 'any'],
    ['(await models.Note.findOne()).destroy()', 'any'],
  ],
  tables: [
    ['Note.destroy({ where: { id } })', '> app_notes'],
    ['Note.findAll({ include: [] })', '?'],
  ],
};

export const mikroOrm: Sample = {
  setUp: `import { Entity, wrap, type EntityManager, type EntityRepository } from '@mikro-orm/postgresql';
    @Entity() class NoteTag { id: number } declare const em: EntityManager, tags: EntityRepository<NoteTag>;`,
  reads: [
    'em.fork().find(NoteTag, { id })',
    'wrap(await tags.findOneOrFail(id)).toObject()',
    'em.createQueryBuilder(NoteTag).where({ id }).getResultList()',
    `em.execute('select * from notes')`,
  ],
  writes: [
    '{ (await tags.findOneOrFail(id)).id++; await em.flush(); }',
    '{ em.create(NoteTag, { id }); }',
    'tags.nativeDelete({ id })',
    'em.qb(NoteTag).update({ id }).execute()',
    `em.getConnection().execute('truncate notes')`,
  ],
  doubts: [
    ['em.execute(text)', 'SQL'],
    ['em.transactional(async (tx) => { (await tx.findOneOrFail(NoteTag, id)).id++; })', 'flushes'],
  ],
  tables: [['tags.nativeDelete({ id })', '> note_tag']],
};

export const mongoose: Sample = {
  setUp: `import type { Model, PipelineStage } from 'mongoose'; import type { Collection, Db } from 'mongodb';
    interface Notes extends Model<{ n: number }> { findAndTouch(): Promise<void> }
    declare const notes: Notes, raw: Collection, db: Db, stages: PipelineStage[], match: PipelineStage.Match;
    const finish = (list: PipelineStage[]) => list.push({ $out: 'copy' });`,
  reads: [
    `notes.find().where('n').gt(1).sort({ n: 1 }).populate('a').lean().exec()`,
    'notes.aggregate([match, ...(flag ? [{ $limit: 1 }] : [])]).sort({ n: 1 })',
    '{ const list: PipelineStage[] = [match]; if (flag) list.push({ $limit: 1 }); return notes.aggregate(list); }',
    `db.collection('notes').find().limit(1).toArray()`,
    '(await notes.findOne())?.toObject()',
  ],
  writes: [
    `{ const list: PipelineStage[] = [match]; finish(list); return notes.aggregate(list); }`,
    `{ const key = '$merge'; return raw.aggregate([{ [key]: 'copy' }]).toArray(); }`,
    `notes.aggregate([match]).append({ $out: 'copy' })`,
    `raw.aggregate([]).out('copy').toArray()`,
    'notes.find().updateMany({}, { n: 1 })',
    'raw.initializeOrderedBulkOp().find({}).delete().execute()',
  ],
  doubts: [
    ['notes.aggregate(stages)', PIPELINE],
    ['notes.aggregate([match, ...stages])', PIPELINE],
    [
      '{ const list: PipelineStage[] = [match]; list[1] = stages[0]; return notes.aggregate(list); }',
      PIPELINE,
    ],
    ['notes.findAndTouch()', 'not a known member'],
    [`db.command({ drop: 'notes' })`, 'not known'],
  ],
  tables: [['notes.find()', '?']],
};
