import {
  AuthzIO,
  ReadAuthzScopeRepoFilter as Read,
  ScopeAllocator,
  WriteAuthzScope as Write,
} from '@authzctx/runtime';
import { mockRead, mockWrite } from '@authzctx/runtime/testing';
import '@authzctx/runtime/testing/setup';

declare module '@authzctx/runtime' {
  interface AuthzRegister {
    actions: 'r' | 'w';
  }
}
type E = { id: string };
type Sub = E & { more: 1 };
declare const sub: Sub;
declare const loose: Promise<any>;
declare const rows: AsyncIterable<Sub>;
const s = ScopeAllocator.allocate<E>({ resource: 'E', readScope: ['r'], writeScope: ['w'] });

export const reads: [
  Read<E[]>,
  Read<Sub[]>,
  Read<E | undefined>,
  Read<Sub | null>,
  Read<AsyncGenerator<Sub>>,
  Read<E>,
] = [
  Read.many(s, []),
  Read.many(s, [sub]),
  Read.optional(s, undefined),
  Read.nullable(s, sub),
  Read.stream(s, rows),
  mockRead(sub),
];
export const writes: [
  Promise<Write<E>>,
  Promise<Write<void>>,
  Promise<Write<E>>,
  Promise<Write<'a'>>,
  Write<number>,
  Write<void>,
] = [
  Write.run(s, { entities: [sub] }, () => loose),
  Write.run(s, 'any', async () => {}),
  Write.run(s, 'any', async () => {
    throw new Error();
  }),
  Write.run(s, 'any', async (): Promise<'a'> => 'a'),
  Write.run(s, { ids: [1] }, () => 1),
  mockWrite(),
];
// @ts-expect-error not a registered action
AuthzIO.can('x');
// @ts-expect-error not the allocator's entity
Read.one(s, 1);
