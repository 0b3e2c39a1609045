type Literal = string | number | boolean | null;

/** A literal, or an attribute given to `setPrincipal`. */
export type Operand<T = Literal | readonly Literal[]> = T | { readonly principal: string };

export interface FieldTests {
  readonly eq?: Operand<Literal>;
  readonly ne?: Operand<Literal>;
  readonly in?: Operand<readonly Literal[]>;
  readonly notIn?: Operand<readonly Literal[]>;
  readonly lt?: Operand<Literal>;
  readonly lte?: Operand<Literal>;
  readonly gt?: Operand<Literal>;
  readonly gte?: Operand<Literal>;
  readonly isNull?: Operand<boolean>;
}

/** Tests by resource field, which must all hold. */
export type Condition = Readonly<Record<string, FieldTests>>;

export interface Statement {
  readonly effect: 'allow' | 'deny';
  /** `*` matches any run of characters. */
  readonly actions: readonly string[];
  /** Absent means every resource; an empty list means none. */
  readonly resourceIds?: readonly (string | number)[];
  /** An allow applies only if this is true; a deny applies unless it is false. */
  readonly when?: Condition;
  /** On a deny: hides these fields, and not the row. */
  readonly fields?: readonly string[];
  readonly description?: string;
}

export interface Policy {
  readonly statements: readonly Statement[];
  readonly description?: string;
}

export interface NamedPolicy {
  readonly name: string;
  readonly policy: Policy;
}

export interface PolicyDocument {
  readonly $schema?: string;
  readonly version: 1;
  readonly policies: Readonly<Record<string, Policy>>;
  /** Policy names by principal id. */
  readonly attachments?: Readonly<Record<string, readonly string[]>>;
  /** Policy names by kind (`operator`), for the principals that `attachments` does not list. */
  readonly defaults?: Readonly<Record<string, readonly string[]>>;
}

export const kindOf = (principalId: string): string => principalId.split(':', 1)[0] ?? '';

export const isKind = (kind: unknown): kind is string =>
  typeof kind === 'string' && /^[^:*]+$/.test(kind);

export function isPrincipalId(id: unknown): id is string {
  if (typeof id !== 'string') return false;
  const colon = id.indexOf(':');
  return colon > 0 && colon < id.length - 1;
}
