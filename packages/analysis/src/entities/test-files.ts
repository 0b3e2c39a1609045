import { relative } from 'node:path';

const TEST_NAME =
  /[.-](test|spec|e2e|mock|fixture)s?\.[cm]?[jt]sx?$|(^|\/)tests?[.-]setup\.[cm]?[jt]s$/;
const TEST_FOLDER =
  /(^|\/)(tests?|specs?|e2e|fixtures|testing|test-\w+|__(tests|mocks|fixtures)__)\//;

export function isTestFile(root: string, fileName: string): boolean {
  const path = relative(root, fileName).replaceAll('\\', '/');
  return TEST_NAME.test(path) || TEST_FOLDER.test(path);
}
