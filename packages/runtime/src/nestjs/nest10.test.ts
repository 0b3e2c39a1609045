import { nestSuite } from './test-support/suite';

nestSuite(10);
