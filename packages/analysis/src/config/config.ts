import { dirname, resolve } from 'node:path';
import schema from '../../../../authzctx.schema.json' with { type: 'json' };
import type { AnalysisConfig } from '../model';
import { type JsonDocument, parseJsonc, readJsoncFile, schemaValidator } from '../text';

export const CONFIG_FILE_NAME = 'authzctx.config.json';

/** Keys, their checks and their defaults are in authzctx.schema.json. */
export interface AuthzctxConfig extends AnalysisConfig {
  /** Paths from `root`. Empty means tsconfig.json and those of the workspace packages. */
  readonly tsconfig: readonly string[];
  /** Globs of files that are neither checked nor migrated. */
  readonly ignore: readonly string[];
  /** Globs of the files that may use each way around authorization. */
  readonly allow: Readonly<Record<'database' | 'bypass' | 'testing', readonly string[]>>;
  /** Whether a query outside a repository passes when its client is guarded. */
  readonly directQueries: 'guarded' | 'never';
  readonly checks?: ChecksConfig;
  readonly routes: {
    readonly manifest: string;
    readonly types: string;
    readonly public: readonly string[];
    readonly prefix?: string;
    readonly proto?: readonly string[];
  };
}

/** How the application's legacy boolean checks are written. */
export interface ChecksConfig {
  readonly principals: readonly (string | { readonly name: string; readonly in: string[] })[];
  readonly grants: readonly string[];
  readonly allowAll: readonly string[];
  readonly denyAll: readonly string[];
  readonly actions: Readonly<Record<string, string>>;
  readonly helpers: readonly {
    readonly name: string;
    readonly subject: number | 'this' | 'caller';
    readonly token: number;
    readonly meaning: 'holds' | 'holdsOrAllowAll' | 'central';
  }[];
  readonly exclude: readonly string[];
  readonly policyFile: string;
}

const validate = schemaValidator<Omit<AuthzctxConfig, 'root'> & { $schema?: string }>(schema);

function configFrom(document: JsonDocument, root: string): AuthzctxConfig {
  // The clone has ordinary prototypes, which parsed objects lack.
  const settings = structuredClone(validate(document));
  delete settings.$schema;
  return { ...settings, root: resolve(root) };
}

export function defaultConfig(root: string): AuthzctxConfig {
  return configFrom(parseJsonc('{}', CONFIG_FILE_NAME), root);
}

/** The config that a file of this text would give. */
export function configFromText(text: string, path: string): AuthzctxConfig {
  return configFrom(parseJsonc(text, path), dirname(path));
}

export function readConfig(path: string): AuthzctxConfig {
  return configFrom(readJsoncFile(path), dirname(path));
}
