export { mayUseDatabase } from './allowed';
export { GUARD_MODULE, guardsOf } from './guards';
export { guardedTablesOf } from './tables';
export { blindnessOf } from './unseen';
