export { jobs } from './jobs';
export { protocols } from './servers';
