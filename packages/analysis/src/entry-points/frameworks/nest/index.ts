import type { Framework } from '../../model';
import { NEST } from './model';
import { providerEntryPoints } from './providers';
import { nestRoutes } from './routes';

export { nestApplicationsOf } from './applications';
export { serverLookups, strategyLookups } from './lookups';
export { type Lookup, NEST, type NestEntryPoint } from './model';
export { functionsOf } from './routes';
export { nestUserIdsOf } from './user';

export const nest: Framework = {
  name: NEST,
  modules: /^@nestjs\//,
  find: (discovery) => [...nestRoutes(discovery), ...providerEntryPoints(discovery.t)],
};
