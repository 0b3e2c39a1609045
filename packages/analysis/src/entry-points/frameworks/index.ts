import type { Framework } from '../model';

// prettier-ignore
export const FRAMEWORKS: readonly Framework[] = [
];
