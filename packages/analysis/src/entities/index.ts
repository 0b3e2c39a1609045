export * from './allocators';
export {
  elementTypeOf,
  entityNamed,
  entityOf,
  isEntity,
  type Entity,
  type EntityId,
} from './entity';
export { isBase, resourceOwnerOf } from './resource';
export { stemOf, wordsOf } from './stems';
export { isTestFile } from './test-files';
export * from './tables';
