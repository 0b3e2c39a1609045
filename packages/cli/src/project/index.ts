export { loadProject, type Project } from './load';
export { isWithin, shown, slashed } from './paths';
export { realFolder } from './root';
