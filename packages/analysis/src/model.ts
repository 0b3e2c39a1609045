import type * as TS from 'typescript';

/** The caller's compiler. Flag values differ between versions, so analysis never imports one. */
export type Compiler = typeof TS;

export type WrapperKind = 'read' | 'write';

/** `unknown` is an answer of its own and is never taken for a read. */
export type Access = WrapperKind | 'unknown';

export interface Repository {
  readonly name: string;
  /** `object` is an object literal, held or returned by a factory. `module` is a file of functions. */
  readonly form: 'class' | 'interface' | 'type' | 'object' | 'module';
  /** The class, interface, type alias, object literal, source file or namespace. */
  readonly node: TS.Node;
  /** Where a report about the repository points. */
  readonly nameNode: TS.Node;
  /** Public callable members declared here, in source order. */
  readonly methods: readonly RepositoryMethod[];
  /** Public callable members it gets from the project's own types that are not repositories. */
  readonly inheritedMethods: readonly RepositoryMethod[];
}

export interface RepositoryMethod {
  readonly repository: Repository;
  readonly name: string;
  readonly nameNode: TS.Node;
  /** Every overload, then the implementation. */
  readonly declarations: readonly TS.Declaration[];
  /** The function that holds the body. None for a signature, or a member built by a helper. */
  readonly implementation: TS.FunctionLikeDeclaration | undefined;
  /** The member's own type, whose call signatures are the method's. */
  readonly type: TS.Type;
}

export type MethodStatus =
  | { readonly kind: 'scoped'; readonly wrappers: ReadonlySet<WrapperKind> }
  | { readonly kind: 'exempt'; readonly reason: string }
  | {
      readonly kind: 'unscoped';
      readonly problem: 'unwrapped' | 'partlyWrapped' | 'any' | 'unresolved';
      readonly returnType: TS.Type;
    };

export interface DatabaseCall {
  readonly library: string;
  readonly access: Access;
  /** Why the access is unknown, as a clause: "its SQL cannot be worked out". */
  readonly doubt: string | undefined;
  /**
   * The tables of the whole query that it belongs to, spelt as in the SQL that is sent, without a
   * schema. Undefined when they cannot all be worked out. Computed when first read.
   */
  readonly tables: Tables | undefined;
  /** As many of its tables as can be worked out, given what one caller makes of a name. */
  tablesGiven(stringsOf: (node: TS.Node) => string[] | undefined): NamedTables;
  /** True for one call of each query, whose `queryAccess` and `tables` then speak for all. */
  readonly standsForQuery: boolean;
  /** The access of the whole query: `knex('a')` reads, but with `.del()` its query writes. */
  readonly queryAccess: Access;
}

export interface Tables {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** Those that it uses only on some calls, where its library can tell. */
  readonly optional?: readonly string[];
  /** It may read the tables that it writes, as `RETURNING` does. */
  readonly readsBack?: boolean;
}

export interface NamedTables {
  readonly tables: Tables | undefined;
  /** False where there may be more. */
  readonly isWhole: boolean;
}

/** Something that a method does, or may do, to a database, and that is not known to read. */
export interface Doubt {
  readonly node: TS.Node;
  /** A sentence without its full stop, which names the call. */
  readonly reason: string;
}

export interface AnalysisConfig {
  /** The folder that globs are relative to. */
  readonly root: string;
  readonly repositories: {
    /** Name endings, such as `Repository`. `Impl`, `Port`, `Adapter` or `Interface` may follow. */
    readonly suffixes: readonly string[];
    /** Globs of files whose exported classes, interfaces, objects and functions are repositories. */
    readonly paths: readonly string[];
    /** Names or globs that are not repositories, whatever else says so. */
    readonly exclude: readonly string[];
    /** Method names (`name` or `Repository.name`) whose access the project states itself. */
    readonly reads: readonly string[];
    readonly writes: readonly string[];
  };
  readonly clients: readonly ClientConfig[];
}

/** A database client that is not built in. */
export interface ClientConfig {
  /** A package name, or a glob of the project's files. */
  readonly from: string;
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  readonly statements: readonly string[];
}

export interface AnalysisOptions {
  /** Reads a `package.json`, for a program whose files are not on disk. */
  readonly readFile?: (path: string) => string | undefined;
}

/** Answers are computed on demand and cached, and the same node always gives the same object. */
export interface Analysis {
  readonly ts: Compiler;
  readonly program: TS.Program;
  readonly checker: TS.TypeChecker;
  readonly config: AnalysisConfig;
  repositoriesIn(file: TS.SourceFile): readonly Repository[];
  /** The repository that this class, interface, type alias, object literal or file is. */
  repositoryAt(node: TS.Node): Repository | undefined;
  methodAt(declaration: TS.Declaration): RepositoryMethod | undefined;
  /** The project's repositories that it directly extends, implements or is typed as. */
  parentsOf(repository: Repository): readonly Repository[];
  /** The member declarations that it overrides or implements, at any height, libraries' included. */
  overriddenBy(method: RepositoryMethod): readonly TS.Declaration[];
  /** The name of the type, or the path of the file, that declares it. */
  originOf(method: RepositoryMethod): string;
  statusOf(method: RepositoryMethod): MethodStatus;
  /** From the config, the name and the body. A write or a doubt in the body beats a read name. */
  accessOf(method: RepositoryMethod): Access;
  /** Why a method's access is unknown, where the cause is something that it does to a database. */
  doubtOf(method: RepositoryMethod): Doubt | undefined;
  /** What the body alone shows, through the project's own helpers that it calls. */
  bodyAccessOf(implementation: TS.FunctionLikeDeclaration): Access | 'none';
  /** Which wrapper this very type is. Promises and unions are not opened. */
  wrapperKindOf(type: TS.Type): WrapperKind | undefined;
  databaseCallOf(call: TS.CallExpression | TS.TaggedTemplateExpression): DatabaseCall | undefined;
  /** A call of a database client's member, even one that its types do not show. */
  isClientCall(call: TS.CallExpression): boolean;
  /** Declared in the project's own source, not a dependency or the standard library. */
  isProjectFile(file: TS.SourceFile): boolean;
  isStandard(node: TS.Node): boolean;
  packageOf(node: TS.Node): string | undefined;
  /** Declared by a built-in or configured database client. */
  isClientMember(node: TS.Node): boolean;
}

/** A user's project as one program, whatever number of tsconfig files it has. */
export interface LoadedProject {
  readonly root: string;
  readonly ts: Compiler;
  readonly program: TS.Program;
  /** The project's own files, including tests that its tsconfig leaves out. */
  readonly sourceFiles: readonly TS.SourceFile[];
  /** What the user should know was not loaded. */
  readonly warnings: readonly string[];
  /** The options of the tsconfig that owns, or would own, this file. */
  optionsFor(fileName: string): TS.CompilerOptions;
  /** The file that an import written in `fromFile` names. */
  resolveImport(specifier: string, fromFile: string): string | undefined;
  /** The project as on disk with these files replaced or added, in memory. Parsed files are reused. */
  withChanges(texts: ReadonlyMap<string, string>): LoadedProject;
}
