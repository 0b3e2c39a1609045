export { functionsOf } from './code';
export { graphql } from './graphql';
export { jobs, timers } from './jobs';
export { isPending, queriesAtOnce } from './lookups';
export type { Lookup, Naming, Protocol, ProtocolEntryPoint, ProtocolServer } from './model';
export { socketIo, ws } from './sockets';
export { trpc } from './trpc';
