import type { Wiring } from '../wiring';

// prettier-ignore
export const WIRINGS: readonly Wiring[] = [
];
