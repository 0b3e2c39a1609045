import type { RunSource } from '../enforce/run-source';
import { isThenable } from '../enforce/wrapper';
import type { Found } from '../handler/principal';
import { Operation } from './operation';
import type { Field, Info, NamedType, Resolver, Schema, TypeResolver } from './shapes';
import { RefusedEvent, subscribe } from './subscription';

const PROTECTED = Symbol.for('authzctx.graphql.v1');

export const defaultResolver: Resolver = (source, args, context, info) => {
  if (Object(source) !== source) return undefined;
  const property = (source as Record<string, unknown>)[info.fieldName];
  return typeof property === 'function' ? property.call(source, args, context, info) : property;
};

/** Whether the default resolver would only hand over a value, and run none of the application. */
function isPlainData(source: unknown, name: string, depth: number): boolean {
  if (Object(source) !== source) return true;
  const property = Object.getOwnPropertyDescriptor(source, name);
  return property !== undefined && 'value' in property && isPlain(property.value, depth);
}

function isPlain(value: unknown, depth: number): boolean {
  if (Object(value) !== value) return true;
  if (typeof value === 'function' || value instanceof Error || isThenable(value)) return false;
  return depth === 0 || (Array.isArray(value) && value.every((item) => isPlain(item, depth - 1)));
}

/** Puts the resolvers of schemas in runs. */
export class Protector {
  private readonly operations = new WeakMap<object, WeakMap<object, Operation>>();
  private readonly runs: RunSource;
  private readonly find: (context: unknown) => Found;
  private readonly fallback: Resolver | undefined;

  constructor(runs: RunSource, find: (context: unknown) => Found, fallback?: Resolver) {
    this.runs = runs;
    this.find = find;
    this.fallback = fallback;
  }

  /** Changes the schema in place. A second call protects only the resolvers set since the first. */
  protect(schema: Schema): void {
    for (const type of Object.values(schema.getTypeMap()) as NamedType[]) {
      if (type.name.startsWith('__')) continue;
      for (const key of ['resolveType', 'isTypeOf'] as const) {
        if (type[key]) type[key] = once(type[key], this.typeResolver(type[key]));
      }
      if (type[Symbol.toStringTag] !== 'GraphQLObjectType') continue;
      const isSubscription = type === schema.getSubscriptionType();
      for (const field of Object.values(type.getFields())) {
        field.resolve = once(field.resolve, this.resolver(field, isSubscription));
        if (isSubscription) field.subscribe = once(field.subscribe, this.subscriber(field));
      }
    }
  }

  private resolver(field: Field, isSubscription: boolean): Resolver {
    const resolve = field.resolve ?? this.fallback ?? defaultResolver;
    const depth = String(field.type).split('[').length - 1;
    return (source, args, context, info) => {
      if (source instanceof RefusedEvent) throw source.error;
      // Each event is an operation, even where the executor does not tell them apart.
      if (isSubscription) this.operationsOf(context).delete(info.variableValues);
      if (resolve === defaultResolver && isPlainData(source, info.fieldName, depth)) {
        return resolve(source, args, context, info);
      }
      const work = (): unknown => resolve.call(field, source, args, context, info);
      return this.operationOf(context, info).resolve(info, depth, work);
    };
  }

  private subscriber(field: Field): Resolver {
    const start = field.subscribe ?? defaultResolver;
    return (source, args, context, info) =>
      subscribe(
        this.runs,
        () => this.find(context),
        info,
        () => start.call(field, source, args, context, info),
      );
  }

  private typeResolver(resolve: TypeResolver): TypeResolver {
    return (value, context, info, type) =>
      this.operationOf(context, info).resolve(info, 0, () => resolve(value, context, info, type));
  }

  private operationOf(context: unknown, { variableValues }: Info): Operation {
    const operations = this.operationsOf(context);
    let operation = operations.get(variableValues);
    if (!operation) {
      operation = new Operation(this.runs, () => this.find(context));
      operations.set(variableValues, operation);
    }
    return operation;
  }

  private operationsOf(context: unknown): WeakMap<object, Operation> {
    const key = Object(context) === context ? (context as object) : this;
    let operations = this.operations.get(key);
    if (!operations) this.operations.set(key, (operations = new WeakMap()));
    return operations;
  }
}

function once<T extends object>(original: T | null | undefined, wrapper: T): T {
  return original && PROTECTED in original
    ? original
    : Object.assign(wrapper, { [PROTECTED]: true });
}
