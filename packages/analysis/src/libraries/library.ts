import type * as TS from 'typescript';
import type { Access, Compiler } from '../model';

/** What a member of a library does. */
export type Role =
  | 'reads'
  | 'writes'
  /** Runs the SQL, or the built query, in its first argument. */
  | 'statements'
  /** Takes SQL and returns a statement to be run later. */
  | 'prepares'
  /** Takes SQL that may be a whole statement or a part of another. */
  | 'fragments'
  /** Puts a call of the SQL function that its first argument names into a query. */
  | 'functions'
  /** Runs whatever its receiver was built to do. */
  | 'runs'
  /** Shapes or encloses what other calls describe, or touches no data. */
  | 'passive'
  /** Can do anything. */
  | 'unknown';

export type SqlDialect = 'postgres' | 'mysql' | 'sqlite';

export interface Verdict {
  readonly access: Access | 'none';
  /** Why the access is unknown, as a clause: "its pipeline cannot be seen whole". */
  readonly doubt?: string;
  /** It is no query of its own, and counts only against the method that it is in. */
  readonly isIndirect?: boolean;
}

/** One call of a library's member, and the means to look at it. */
export interface Use {
  readonly ts: Compiler;
  readonly checker: TS.TypeChecker;
  readonly call: TS.CallExpression | TS.TaggedTemplateExpression;
  readonly member: TS.Declaration;
  /** `()` where the client itself is called. */
  readonly name: string;
  /** The class, interface or type that declares the member. */
  readonly owner: string;
  readonly role: Role | undefined;
  readonly args: readonly TS.Node[];
  readonly receiver: TS.Node | undefined;
  /** Every expression that this one may stand for. One that cannot be followed stands for itself. */
  valuesOf(node: TS.Node): readonly TS.Node[];
  /** Every string that it may be, if all are known. */
  stringsOf(node: TS.Node | undefined): string[] | undefined;
  /** What is pushed to the array that it names. Undefined if that, or an object, changes otherwise. */
  pushedTo(node: TS.Node): readonly TS.Node[] | undefined;
  /** The first match in the project's own source. */
  findInProject(pattern: RegExp): RegExpExecArray | undefined;
  readFile(path: string): string | undefined;
}

/** The tables that one call of a query names. */
export interface Naming {
  readonly reads?: readonly string[];
  readonly writes?: readonly string[];
  /** Written if the query writes, and read otherwise. */
  readonly targets?: readonly string[];
  /** Common table expressions, whose names are no tables. */
  readonly aliases?: readonly string[];
  /** Those that only some calls use. Without it, the call's syntax has to say. */
  readonly optional?: readonly string[];
  /** It may name more. */
  readonly isPartial?: boolean;
}

export interface Library {
  readonly name: string;
  /** The packages that declare its types. */
  readonly packages: RegExp;
  /** Other packages from which its clients inherit members. */
  readonly inheritsFrom?: RegExp;
  /** The dialect of its SQL, if it has just one. */
  readonly dialect?: SqlDialect;
  /** Its calls block, so a plain result does not show that a member is harmless. */
  readonly isSynchronous?: boolean;
  /**
   * Names for each role: `find`, or `Model.find` for one declaring type. `*` matches anything.
   * An exact name beats a pattern, and then a name with a type beats one without.
   */
  readonly members: Partial<Record<Role, string>>;
  /** The classes and functions that create a client. */
  readonly creates: {
    readonly constructors: readonly string[];
    readonly factories: readonly string[];
  };
  /** How `guard` reaches its clients. None: it cannot. */
  readonly guard?: {
    /** It takes a client; a client or the whole module; or only the driver underneath. */
    readonly takes: 'client' | 'module' | 'driver';
    /** Those of `packages` that it knows, if not all. */
    readonly packages?: RegExp;
    /** For each driver that it can load by itself: the option values, URLs and imports that name it. */
    readonly drivers?: Readonly<Record<string, RegExp>>;
    /** Packages whose NestJS module creates a client from its options. */
    readonly nestModules?: readonly string[];
  };
  /** Types that hold a part of a query and cannot reach the database by themselves. */
  readonly fragmentTypes?: RegExp;
  /** For a member whose arguments decide what it does. No verdict leaves it to its role. */
  judge?(use: Use): Verdict | undefined;
  /** The tables that a call names outside SQL text. Undefined if they cannot be worked out. */
  tablesOf?(use: Use): Naming | undefined;
  /** Whether a write may also read its table, with no `returning` call to show it. */
  readsBack?(use: Use): boolean;
  /** The name that a value stands for when it is put into SQL text. */
  nameInSql?(use: Use, value: TS.Node): string | undefined;
}
