import { nestSuite } from './test-support/suite';

nestSuite(11);
