import type * as TS from 'typescript';
import type { Discovery, Step } from '../routes/endpoints/endpoint';

/** A place where the outside world starts work, and which therefore needs a run. */
export interface EntryPoint {
  /** The `name` of the framework that found it. */
  readonly framework: string;
  /** In a user's words: `route`, `server action`, `resolver`, `socket message`, `job`, `script`. */
  readonly kind: string;
  /** Such as `GET /books` or `Stocktake.process`. */
  readonly name: string;
  /** Where a report points. */
  readonly node: TS.Node;
  /** What runs, in order. The handler is last. */
  readonly steps: readonly Step[];
  /** Work that a user drives runs as that user. Only the rest may take a bypass. */
  readonly drivenBy: 'user' | 'system';
  /** An adapter or a wrapper opens a run around its handler. */
  readonly hasRun: boolean;
  /** Why it must work for anonymous or read-only callers: `login`, `logout`, `marked @Public`. */
  readonly openBecause?: string;
}

/** One framework's or library's entry points. */
export interface Framework {
  readonly name: string;
  /** It is asked only if the project imports a module that this matches. */
  readonly modules: RegExp;
  /** `known.all` holds what the frameworks before it in the list have found. */
  find(discovery: Discovery, known: EntryPoints): readonly EntryPoint[];
}

/** What some code may need, once every client that can be guarded is. */
export interface Reach {
  /** Sorted. What an inner `withGrant` or bypass covers is left out. */
  readonly actions: readonly string[];
  /** The calls that could not be followed. With any, it may need more. */
  readonly gaps: readonly TS.Node[];
}

export interface EntryPoints {
  readonly all: readonly EntryPoint[];
  readonly discovery: Discovery;
  reachOfSteps(steps: readonly Step[]): Reach;
  /** Of a function, or of an expression or statement where it stands. */
  reachOf(node: TS.Node): Reach;
}
