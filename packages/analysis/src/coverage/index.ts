export { mayUseDatabase } from './allowed';
export { tableOwnersOf } from './allocators';
export { createGuards, creationsOf, GUARD_MODULE, type GuardFault, guardsOf } from './guards';
export { guardedTablesOf } from './tables';
export { blindnessOf } from './unseen';
