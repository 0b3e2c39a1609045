export { createAnalysis } from './analysis';
export * from './config';
export * from './entities';
export type * from './model';
export * from './text';
