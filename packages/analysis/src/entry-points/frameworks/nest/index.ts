import type { Framework } from '../../model';
import { microserviceEntryPoints } from './microservices';
import { NEST } from './model';
import { providerEntryPoints } from './providers';
import { resolverEntryPoints } from './resolvers';
import { nestRoutes } from './routes';

export { nestApplicationsOf } from './applications';
export { serverLookups, strategyLookups } from './lookups';
export { type Lookup, NEST, type NestEntryPoint } from './model';
export { functionsOf } from './routes';
export { type NestUserIds, nestUserIdsOf } from './user';

export const nest: Framework = {
  name: NEST,
  modules: /^@nestjs\//,
  find: (discovery) => [
    ...nestRoutes(discovery),
    ...providerEntryPoints(discovery.t),
    ...resolverEntryPoints(discovery.t),
    ...microserviceEntryPoints(discovery.t),
  ],
};
