export { checkProject } from './check-project';
export type { CheckFinding, CheckResult, Coverage } from './result';
