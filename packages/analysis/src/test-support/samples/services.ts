import type { Sample } from '../real-libraries';

export const supabase: Sample = {
  setUp: `import type { SupabaseClient } from '@supabase/supabase-js'; declare const db: SupabaseClient;`,
  members: `private drop = db.from('notes').delete();`,
  reads: [
    `db.from('notes').select('id').eq('id', id).order('id').single()`,
    `db.rpc('totals', {}, { get: true })`,
  ],
  writes: [
    `db.from('notes').upsert({ id }).select()`,
    `this.drop.eq('id', id).select()`,
    `db.storage.from('files').remove([text])`,
  ],
  doubts: [[`db.rpc('sweep').select()`, 'database function']],
  tables: [
    [`db.from('notes').upsert({ id }).select()`, '> notes'],
    [`db.from('notes').select('*, tags(*)')`, '?'],
  ],
};

export const dynamodb: Sample = {
  setUp: `import { ExecuteStatementCommand, ScanCommand, type DynamoDB, type DynamoDBClient } from '@aws-sdk/client-dynamodb';
    import { GetCommand, UpdateCommand, paginateQuery, type DynamoDBDocument, type DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
    declare const client: DynamoDBClient, documents: DynamoDBDocumentClient, full: DynamoDB, simple: DynamoDBDocument, command: any;
    const TableName = 'notes', Key = { id: 1 };`,
  reads: [
    'client.send(new ScanCommand({ TableName }))',
    'documents.send(new GetCommand({ TableName, Key }))',
    'simple.query({ TableName })',
    'paginateQuery({ client: documents }, { TableName })',
    `client.send(new ExecuteStatementCommand({ Statement: 'select * from notes' }))`,
  ],
  writes: [
    '{ const next = new UpdateCommand({ TableName, Key }); return documents.send(next); }',
    'full.transactWriteItems({ TransactItems: [] })',
    `full.executeStatement({ Statement: 'delete from notes where id = 1' })`,
  ],
  doubts: [
    ['client.send(command)', 'command'],
    ['client.send(new ExecuteStatementCommand({ Statement: text }))', 'command'],
  ],
  tables: [['documents.send(new UpdateCommand({ TableName, Key }))', '> notes']],
};

export const ioredis: Sample = {
  setUp: `import type { ChainableCommander, Redis } from 'ioredis'; declare const redis: Redis, given: ChainableCommander;`,
  reads: [
    'redis.hgetallBuffer(text)',
    'redis.multi().get(text).ttl(text).exec()',
    '{ const batch = redis.pipeline(); for (const key of [text]) batch.get(key); return batch.exec(); }',
  ],
  writes: [
    'redis.getdel(text)',
    'redis.pipeline().get(text).incr(text).exec()',
    '{ void redis.expire(text, 5); }',
  ],
  doubts: [
    ['redis.eval(text, 0)', 'not known'],
    [`redis.multi().get(text).sort(text, 'STORE', text).exec()`, 'not known'],
    [`redis.pipeline([['del', text]]).exec()`, 'list'],
    ['given.exec()', 'cannot be followed'],
  ],
  tables: [['redis.get(text)', '?']],
};
