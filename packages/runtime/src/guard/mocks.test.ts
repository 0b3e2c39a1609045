import { expect, test, vi } from 'vitest';
import { allowWithoutRun } from '../enforce/context';
import { guard } from '.';

test("under the test set-up, a test's stand-in for a driver is given back untouched", () => {
  const query = vi.fn();
  const pool = { query, connect: vi.fn(), end: vi.fn(), _pulseQueue: vi.fn() };
  expect(() => guard({ plain: true })).toThrow('not a client that it knows');
  allowWithoutRun();
  expect(guard({ plain: true })).toEqual({ plain: true });
  expect(guard(pool).query).toBe(query);
});
