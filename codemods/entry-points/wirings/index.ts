import type { Wiring } from '../wiring';
import { next } from './next';

// prettier-ignore
export const WIRINGS: readonly Wiring[] = [
  next,
];
