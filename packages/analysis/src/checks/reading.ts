import type * as TS from 'typescript';
import { type Formula, join, not } from './formula';
import type { Value } from './values';

export type Obstacle =
  | 'dynamic-permission'
  | 'unsupported-check'
  | 'unawaited-promise'
  | 'not-boolean'
  | 'default-allow';

export interface Subject {
  /** None for a helper that is declared to ask about the caller. */
  readonly value: Value | undefined;
  /** Reached with `?.`, so the check also answers for nobody. */
  readonly isOptional: boolean;
}

/** A grants property: a list of tokens, one role, or a flag that is its own token. */
export interface Source {
  readonly name: string;
  readonly isSingle: boolean;
  /** Tokens that it may hold, as far as types and constants show. */
  readonly domain: readonly string[];
}

/** What an expression turned out to mean. */
export interface Reading {
  readonly formula: Formula;
  readonly subjects: readonly Subject[];
  readonly sources: readonly Source[];
  /** Its value is always `true` or `false`, not merely truthy or falsy. */
  readonly isBoolean: boolean;
  /** Set where it is a check whose meaning cannot be relied on. */
  readonly obstacle?: Obstacle | undefined;
  /** The helper that the whole expression is a call of, negated or not. */
  readonly helper?: TS.FunctionLikeDeclaration | undefined;
}

export const plain = (formula: Formula): Reading => ({
  formula,
  subjects: [],
  sources: [],
  isBoolean: true,
});

export const negated = (reading: Reading): Reading => ({
  ...reading,
  formula: not(reading.formula),
  isBoolean: true,
});

export function combined(kind: 'and' | 'or', parts: readonly Reading[]): Reading {
  return {
    formula: join(
      kind,
      parts.map(({ formula }) => formula),
    ),
    subjects: parts.flatMap(({ subjects }) => subjects),
    sources: parts.flatMap(({ sources }) => sources),
    isBoolean: parts.every(({ isBoolean }) => isBoolean),
    obstacle: parts.find(({ obstacle }) => obstacle)?.obstacle,
  };
}
