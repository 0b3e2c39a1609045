import { inferRoutes } from '..';
import { analyse } from '../../test-support';

const allocator = (name) =>
  `export const ${name.toLowerCase()}Scope = ScopeAllocator.allocate<Row>({ resource: '${name}', readScope: ['${name}:read'], writeScope: ['${name}:write'] });`;

const SHARED = `
import { ReadAuthzScopeRepoFilter as Read, ScopeAllocator, WriteAuthzScope as Write, createAuthz, MemoryPolicyStore } from '@authzctx/runtime';
export interface Row { id: string }
${['A', 'B', 'C'].map(allocator).join('\n')}
export const authz = createAuthz({ store: new MemoryPolicyStore({}) });
export async function readA() { return Read.many(aScope, [] as Row[]).filteredValue(); }
export async function readB() { return Read.many(bScope, [] as Row[]).filteredValue(); }
export async function writeA() { await Write.run(aScope, { ids: ['1'] }, async () => {}); }
export const flag: boolean = Math.random() > 0.5;
`;

/** Imports what most cases use. */
export const PRELUDE = `
import { ActionComposing, AuthzIO, ReadAuthzScopeRepoFilter as Read, ScopeAllocator, WriteAuthzScope as Write } from '@authzctx/runtime';
import { aScope, bScope, cScope, authz, readA, readB, writeA, flag, type Row } from '../shared';
`;

export function infer(files: Record<string, string>, options = {}) {
  const sources = { 'shared.ts': SHARED, ...files };
  const { analysis, file } = analyse(sources);
  const own = Object.keys(sources).filter(
    (name) => name.endsWith('.ts') && !name.includes('node_modules'),
  );
  return inferRoutes(analysis, own.map(file), { public: [], services: [], ...options });
}

/** `X?` is optional, `X!` is needed on every resource, and `can:X` is a question. */
export function describeNeeds({
  actions,
  optional = [],
  unrestricted = [],
  questions = [],
  ...flags
}: any) {
  const mark = (action) =>
    optional.includes(action) ? '?' : unrestricted.includes(action) ? '!' : '';
  return [
    ...actions.map((action) => action + mark(action)),
    ...questions.map((action) => `can:${action}${mark(action)}`),
    ...Object.keys(flags),
  ].join(' ');
}

export function tableOf(files: Record<string, string>, options = {}) {
  const { routes } = infer(files, options);
  return Object.fromEntries(routes.map(({ name, needs }) => [name, describeNeeds(needs)]));
}
