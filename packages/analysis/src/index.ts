export { createAnalysis } from './analysis';
export * from './checks';
export * from './config';
export * from './entities';
export type * from './model';
export * from './support/collections';
export * from './support/syntax';
export { RUNTIME_PACKAGE } from './support/tools';
export * from './text';
