/** The parts of graphql-js that the adapter uses. The runtime does not import it. */
export interface Schema {
  getTypeMap(): object;
  getType(name: string): unknown;
  getMutationType(): unknown;
  getSubscriptionType(): unknown;
}

export interface Info {
  readonly fieldName: string;
  readonly schema: Schema;
  readonly path: { readonly prev: unknown };
  readonly operation: { readonly operation: string };
  /** Made anew for each execution. */
  readonly variableValues: object;
}

export type Resolver = (source: unknown, args: unknown, context: unknown, info: Info) => unknown;
export type TypeResolver = (value: unknown, context: unknown, info: Info, type: unknown) => unknown;

export interface Field {
  readonly name: string;
  readonly type: { toString(): string };
  resolve?: Resolver;
  subscribe?: Resolver;
}

export interface NamedType {
  readonly name: string;
  readonly [Symbol.toStringTag]: string;
  getFields(): Record<string, Field>;
  resolveType?: TypeResolver | null;
  isTypeOf?: TypeResolver | null;
}
