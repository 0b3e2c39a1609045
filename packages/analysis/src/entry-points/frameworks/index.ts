import type { Framework } from '../model';
import { next } from './next';

// prettier-ignore
export const FRAMEWORKS: readonly Framework[] = [
  next,
];
