export { loadProject, type Project } from './load';
