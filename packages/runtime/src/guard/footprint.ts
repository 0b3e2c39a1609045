/** A table or a function, spelt as the database would store it. */
export interface QualifiedName {
  readonly schema?: string;
  readonly name: string;
  /** What an ORM calls this table. The guard's options may use either name. */
  readonly model?: string;
}

/** What a text of statements, or one call of an ORM, does. Each name is listed once. */
export interface Footprint {
  /** The tables that it reads. A write's own target is listed only if it is also read elsewhere. */
  readonly reads: readonly QualifiedName[];
  readonly writes: readonly QualifiedName[];
  /** The functions that it calls, apart from built-in ones that are known to be harmless. */
  readonly functions: readonly QualifiedName[];
  /** Why it needs `Database:write`: it does something else, or is not understood. */
  readonly unknown?: string;
  /** It may commit an open transaction. */
  readonly commits: boolean;
}
