import { uncheckedRead, type ReadAuthzScopeRepoFilter } from '../enforce/read';
import { uncheckedWrite, type WriteAuthzScope } from '../enforce/write';

/** A read result for a mock. It needs no run, adds no scope and hides nothing. */
export function mockRead<T>(value: T): ReadAuthzScopeRepoFilter<T> {
  return uncheckedRead(value);
}

/** A write result for a mock. It needs no run and adds no scope. */
export function mockWrite(): WriteAuthzScope<undefined>;
export function mockWrite<T>(value: T): WriteAuthzScope<T>;
export function mockWrite(value?: unknown): WriteAuthzScope<unknown> {
  return uncheckedWrite(value);
}
