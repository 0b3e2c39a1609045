export * as formulas from './formula';
export type { Atom, Formula } from './formula';
export type { Obstacle, Reading, Source } from './reading';
export { type CheckSite, createCheckFinder } from './sites';
export { type ForeignCheck, foreignChecksIn } from './foreign';
