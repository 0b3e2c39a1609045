import type { Library } from './library';
import { mayHaveOption, optionOf } from './naming';
import { judgePipeline } from './pipeline';

/** Mongoose, and the driver below it. */
export const mongodb: Library = {
  name: 'mongoose',
  packages: /^(mongoose|mongodb)$/,
  members: {
    reads: `Model.where count countDocuments distinct estimatedDocumentCount exists find findById
      findOne indexExists indexes listCollections listIndexes openDownloadStream
      openDownloadStreamByName populate watch`,
    writes: `Aggregate.out BulkOperationBase.* FindOperators.* GridFSBucket.delete bulkSave bulkWrite
      create createCollection createIndex createIndexes deleteMany deleteOne drop dropCollection
      dropDatabase dropIndex dropIndexes ensureIndexes findByIdAndDelete findByIdAndRemove
      findByIdAndUpdate findOneAndDelete findOneAndRemove findOneAndReplace findOneAndUpdate
      insertMany insertOne openUploadStream openUploadStreamWithId remove rename replaceOne save
      syncIndexes update updateMany updateOne`,
    unknown: 'Aggregate.pipeline mapReduce',
    passive: `*Array.* *Array.create *Array.remove *Cursor.* Aggregate.* Query.* Schema.* $* abortTransaction
      asPromise close commitTransaction connect depopulate disconnect endSession exec get hydrate
      markModified model set startSession startTransaction toObject transaction validate withSession
      withTransaction`,
  },
  creates: { constructors: ['MongoClient'], factories: ['connect', 'createConnection'] },
  judge(use) {
    const { name, owner, args } = use;
    if (owner === 'AggregationCursor' && name === 'out') return { access: 'write' };
    if (name === 'aggregate') {
      if (optionOf(use, args[1], 'out')) return { access: 'write' };
      return mayHaveOption({ ...use, args: args.slice(1) }, 'out') && owner !== 'Model'
        ? { access: 'unknown', doubt: 'its options may name a collection to write' }
        : judgePipeline(use);
    }
    if (name !== 'addStage' && !(owner === 'Aggregate' && name === 'append')) return undefined;
    const verdict = judgePipeline(use, args);
    return verdict.access === 'read' ? { access: 'none' } : verdict;
  },
};
