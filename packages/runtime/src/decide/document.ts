export interface Statement {
  readonly effect: 'allow' | 'deny';
  /** `*` matches any run of characters. */
  readonly actions: readonly string[];
  /** Absent means every resource; an empty list means none. */
  readonly resourceIds?: readonly (string | number)[];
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
}

export function isPrincipalId(id: unknown): id is string {
  if (typeof id !== 'string') return false;
  const colon = id.indexOf(':');
  return colon > 0 && colon < id.length - 1;
}
