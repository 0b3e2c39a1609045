import type { Grant, Hiding } from '../decide/grant';
import {
  type Access,
  actionsOf,
  assertAllocator,
  fieldsOfEntity,
  idOfEntity,
  type ScopeAllocator,
} from './allocator';
import { misuse, requireRun } from './context';
import type { Run } from './run';
import { isThenable } from './wrapper';

type Loose<T> = T extends Date | RegExp | Uint8Array | ((...parameters: never[]) => unknown)
  ? T
  : T extends readonly (infer Item)[]
    ? Loose<Item>[]
    : T extends object
      ? { [K in keyof T]?: Loose<T[K]> }
      : T;

/** `V` with the maskable fields `M` optional, as is whatever is nested in them. */
export type Masked<V, M extends string = string> = V extends readonly (infer Item)[]
  ? Masked<Item, M>[]
  : V extends object
    ? Omit<V, M> & { [K in keyof V & M]?: Loose<V[K]> }
    : V;

type Scope = ScopeAllocator<never>;
type Copies = Map<Scope, Map<object, object>>;

const PLAIN = { enumerable: true, writable: true, configurable: true };

function hidingsOf(run: Run, actions: readonly string[]): [Grant, Hiding][] {
  const all: [Grant, Hiding][] = [];
  for (const grant of run.grantsOf(actions)) {
    for (const hiding of run.bind(grant).hidings) all.push([grant, hiding]);
  }
  return all;
}

function hiddenIn(run: Run | undefined, scope: Scope, entity: object): Set<string> {
  const hidden = new Set<string>();
  if (!run) return hidden;
  for (const [grant, { fields, spares }] of hidingsOf(run, scope.readScope)) {
    if (spares(idOfEntity(scope, entity), fieldsOfEntity(scope, entity))) continue;
    run.noteFiltered(grant);
    if (run.mode === 'enforce') for (const field of fields) hidden.add(field);
  }
  return hidden;
}

function assertRemovable(scope: Scope, entity: object, field: string): void {
  const isOwn = Object.prototype.propertyIsEnumerable.call(entity, field);
  const source = fieldsOfEntity(scope, entity) as object;
  if (isOwn && scope.maskable?.includes(field) === false) {
    throw misuse(
      `A policy hides ${scope.resource}.${field}, which its allocator does not list as maskable.`,
    );
  }
  // A getter's value is kept under some other name, which a copy would carry along.
  if (!isOwn && !(field in Object.prototype) && (field in entity || field in source)) {
    throw misuse(
      `${scope.resource}.${field} is hidden, but is not a plain property. Mask a plain object.`,
    );
  }
}

function isVisible(run: Run | undefined, scope: Scope, entity: unknown): boolean {
  if (!run || entity == null) return true;
  const [id, fields] = [idOfEntity(scope, entity), fieldsOfEntity(scope, entity)];
  const refusing = run
    .grantsOf(scope.readScope)
    .find((grant) => !run.bind(grant).permits(id, fields));
  if (refusing) run.noteFiltered(refusing);
  return !refusing || run.mode === 'audit';
}

function copyOf(run: Run | undefined, scope: Scope, value: unknown, copies: Copies): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => copyOf(run, scope, item, copies));
  if (isThenable(value) || Symbol.iterator in value || 'filteredValue' in value) {
    throw misuse(
      `AuthzIO.mask takes a ${scope.resource} or an array of them. Await or unwrap this first.`,
    );
  }
  const made = copies.get(scope) ?? new Map<object, object>();
  const known = made.get(value);
  if (known) return known;
  const copy: Record<string, unknown> = {};
  copies.set(scope, made.set(value, copy));

  const hidden = hiddenIn(run, scope, value);
  for (const field of hidden) assertRemovable(scope, value, field);
  for (const [field, member] of Object.entries(value)) {
    // A function, `toJSON` above all, could hand out the original.
    if (hidden.has(field) || typeof member === 'function') continue;
    const inner = scope.nestedScopeOf(field);
    const isList = Array.isArray(member);
    if (inner && !isList && typeof member === 'object' && !isVisible(run, inner, member)) continue;
    const shown = inner && isList ? member.filter((item) => isVisible(run, inner, item)) : member;
    const copied = inner ? copyOf(run, inner, shown, copies) : member;
    // An assignment is faster, but would treat `__proto__` as special.
    if (field in Object.prototype) Object.defineProperty(copy, field, { ...PLAIN, value: copied });
    else copy[field] = copied;
  }
  return copy;
}

/** A plain copy without the hidden fields. A nested resource is judged by its own allocator. */
export function mask<E, M extends string, V extends E | readonly E[] | null | undefined>(
  scope: ScopeAllocator<E, M>,
  value: V,
): Masked<V, M> {
  assertAllocator(scope);
  return copyOf(requireRun(`AuthzIO.mask(${scope.resource})`), scope, value, new Map()) as Masked<
    V,
    M
  >;
}

/** The fields that are hidden on at least some rows. */
export function hiddenFields<E>(scope: ScopeAllocator<E>, access: Access = 'read'): string[] {
  assertAllocator(scope);
  const run = requireRun(`AuthzIO.hiddenFields(${scope.resource})`);
  const hidings = run?.mode === 'enforce' ? hidingsOf(run, actionsOf(scope, access)) : [];
  return [...new Set(hidings.flatMap(([, { fields }]) => fields))];
}

/** Denies the run if any of these is hidden on any row. Sorting or searching by one would reveal it. */
export function requireFields<E>(
  scope: ScopeAllocator<E>,
  fields: readonly string[],
  access: Access = 'read',
): void {
  assertAllocator(scope);
  if (!Array.isArray(fields)) throw misuse('AuthzIO.requireFields takes a list of field names.');
  const run = requireRun(`AuthzIO.requireFields(${scope.resource})`);
  for (const [grant, hiding] of run ? hidingsOf(run, actionsOf(scope, access)) : []) {
    const field = hiding.fields.find((one) => fields.includes(one));
    if (field !== undefined) run?.refuseField(grant, hiding.ref, scope.resource, field);
  }
}
