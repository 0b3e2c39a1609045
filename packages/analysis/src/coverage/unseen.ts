import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import type * as TS from 'typescript';
import { isTestFile } from '../entities/test-files';
import { libraryFinder } from '../libraries';
import type { Analysis } from '../model';
import { memo } from '../support/collections';
import { perAnalysis } from '../support/per-analysis';
import { resolveAlias } from '../support/syntax';
import { type Import, importsIn, moduleOf, specifierLoadedBy } from './imports';
import { dataMethodsOf, isListedClient, soundsLikeDatabase } from './unknown-libraries';

export type MissingTypes =
  | 'ungenerated'
  | 'clientNotInstalled'
  | 'clientUntyped'
  | 'clientRequired'
  | 'projectNotInstalled'
  | 'unresolved';

/** An import behind which the analysis cannot see. */
export interface Unseen<Problem extends string> {
  readonly problem: Problem;
  readonly node: TS.Node;
  /** The module or package to name. */
  readonly name: string;
}

export interface Blindness {
  missingTypesIn(file: TS.SourceFile): readonly Unseen<MissingTypes>[];
  unknownLibrariesIn(file: TS.SourceFile): readonly Unseen<'unknown'>[];
}

const ASSET =
  /\.(css|s[ac]ss|less|svg|png|jpe?g|gif|webp|avif|ico|woff2?|json|html|mdx?|txt|sql|graphql|gql|ya?ml|wasm|vue|svelte|astro)$|\?/;
const GENERATED_PRISMA = /generated.*prisma|prisma.*(generated|client)|\.prisma\b/i;

/** The application's own source: no tests, declarations or dependencies. */
export function applicationFiles(analysis: Analysis): TS.SourceFile[] {
  return analysis.program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && analysis.isProjectFile(file))
    .filter(({ fileName }) => !isTestFile(analysis.config.root, fileName));
}

function isInstalledAt(folder: string, packageName: string): boolean {
  if (existsSync(join(folder, 'node_modules', packageName))) return true;
  return dirname(folder) !== folder && isInstalledAt(dirname(folder), packageName);
}

/** A driver that is imported only to be given to `guard` hides no query. */
function isOnlyGuarded(name: TS.Identifier): boolean {
  const { text } = name.getSourceFile();
  const code = text.replace(/\/\/.*|'[^'\n]*'|"[^"\n]*"/g, '');
  const uses = code.split(/[^\w$]+/).filter((word) => word === name.text).length;
  return uses === 2 && code.includes(`guard(${name.text}`);
}

function createBlindness(analysis: Analysis): Blindness {
  const { ts, checker } = analysis;
  const findLibrary = libraryFinder(analysis.config);
  const isKnown = (packageName: string): boolean => !!findLibrary(packageName, '');
  const importsOf = memo((file: TS.SourceFile) => importsIn(ts, file));
  const isInstalled = ({ specifier, packageName = '' }: Import): boolean =>
    isInstalledAt(dirname(specifier.getSourceFile().fileName), packageName);

  /** Not Node's own modules, nor the project's, which an alias can spell like a package. */
  function isOfPackage(one: Import): boolean {
    const [declaration] = moduleOf(analysis, one)?.declarations ?? [];
    if (!one.packageName || one.packageName.includes(':') || isBuiltin(one.specifier.text))
      return false;
    return !declaration || !analysis.isProjectFile(declaration.getSourceFile());
  }

  /** One absent package is an oversight. When most are absent, nobody has installed the project. */
  const isUninstalled = memo((): boolean => {
    const present = new Map<string | undefined, boolean>();
    for (const one of applicationFiles(analysis).flatMap(importsOf).filter(isOfPackage)) {
      if (present.get(one.packageName)) continue;
      // The command brings the runtime's types, so they show nothing.
      if (one.packageName?.startsWith('@authzctx/') && !isInstalled(one)) continue;
      present.set(one.packageName, !!moduleOf(analysis, one) || isInstalled(one));
    }
    return [...present.values()].filter((is) => !is).length * 2 > present.size;
  });

  /** Until it is generated, the package exports no client, or one of type `any`. */
  function lacksClient(module: TS.Symbol, at: TS.Node): boolean {
    const client = checker.getExportsOfModule(module).find(({ name }) => name === 'PrismaClient');
    const type = client && checker.getTypeOfSymbolAtLocation(resolveAlias(analysis, client), at);
    return !type || !!(type.flags & ts.TypeFlags.Any);
  }

  function problemOf(one: Import): MissingTypes | undefined {
    const { specifier, packageName = '', names } = one;
    const { text } = specifier;
    const module = moduleOf(analysis, one);
    if (module) {
      const isPrismaEntry = /^@prisma\/client(\/(edge|wasm|default|index)(\.js)?)?$/.test(text);
      return isPrismaEntry && lacksClient(module, specifier) ? 'ungenerated' : undefined;
    }
    if (names.length > 0 && names.every(isOnlyGuarded)) return undefined;
    const isClient = isKnown(packageName) || isListedClient(text, packageName);
    // In TypeScript, `require` gives `any` whatever it loads.
    if (
      specifierLoadedBy(ts, specifier.parent) &&
      specifier.parent.getText().startsWith('require')
    ) {
      return isClient ? 'clientRequired' : undefined;
    }
    if (isClient) {
      return isBuiltin(text) || text.includes(':') || isInstalled(one)
        ? 'clientUntyped'
        : 'clientNotInstalled';
    }
    const importsClient = names.some((name) => /^PrismaClient\b/.test(name.parent.getText()));
    if (importsClient || (!packageName.startsWith('@prisma/') && GENERATED_PRISMA.test(text)))
      return 'ungenerated';
    const isForEffect = ts.isImportDeclaration(specifier.parent) && !specifier.parent.importClause;
    if (isForEffect || ASSET.test(text)) return undefined;
    if (!one.packageName) return 'unresolved';
    if (!isOfPackage(one) || isInstalled(one) || packageName.startsWith('@authzctx/'))
      return undefined;
    if (soundsLikeDatabase(packageName)) return 'clientNotInstalled';
    return isUninstalled(undefined) ? 'projectNotInstalled' : undefined;
  }

  /** The package to name in `clients`: the one that declares the client's methods. */
  function unknownPackageOf(one: Import): string | undefined {
    const { specifier, packageName = '', names } = one;
    const [declaration] = moduleOf(analysis, one)?.declarations ?? [];
    const isListed = isListedClient(specifier.text, packageName);
    if (!declaration || !(isListed || isOfPackage(one))) return undefined;
    const isStated = analysis.config.clients.some(({ from }) => from === packageName);
    const isCovered = isKnown(packageName) || analysis.isClientMember(declaration);
    if ((isCovered && !isStated) || /^@(authzctx|prisma)\//.test(packageName)) return undefined;
    const isSuspected = isListed || soundsLikeDatabase(packageName);
    const methods = names.flatMap((name) => dataMethodsOf(analysis, name, isSuspected));
    const unknown = methods.find((method) => !analysis.isClientMember(method));
    if (unknown) return analysis.packageOf(unknown) ?? packageName;
    if (!isListed || isCovered || methods.length > 0) return undefined;
    return analysis.packageOf(declaration) ?? packageName;
  }

  /** The first import of each problem and name. */
  function distinct<Problem extends string>(all: Unseen<Problem>[]): Unseen<Problem>[] {
    const keyOf = ({ problem, name }: Unseen<Problem>): string =>
      problem === 'projectNotInstalled' ? problem : `${problem} ${name}`;
    return all.filter((one) => all.find((other) => keyOf(other) === keyOf(one)) === one);
  }

  return {
    missingTypesIn: memo((file: TS.SourceFile) =>
      distinct(
        importsOf(file).flatMap((one) => {
          const problem = problemOf(one);
          const name = (problem?.startsWith('client') && one.packageName) || one.specifier.text;
          return problem ? { problem, node: one.specifier, name } : [];
        }),
      ),
    ),
    unknownLibrariesIn: memo((file: TS.SourceFile) =>
      distinct(
        importsOf(file).flatMap((one) => {
          const name = unknownPackageOf(one);
          return name ? { problem: 'unknown' as const, node: one.specifier, name } : [];
        }),
      ),
    ),
  };
}

/** What the analysis cannot see: modules without types, and database libraries that it does not know. */
export const blindnessOf = perAnalysis(createBlindness);
