import type { Wiring } from '../wiring';
import { earlyEffects } from './early-effects';
import { hocuspocus } from './hocuspocus';
import { nest } from './nest';
import { next } from './next';
import { jobs, protocols } from './protocols';
import { routers } from './routers';

// prettier-ignore
export const WIRINGS: readonly Wiring[] = [
  routers,
  next,
  nest,
  hocuspocus,
  protocols,
  jobs,
  earlyEffects,
];
