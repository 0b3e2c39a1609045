import type * as TS from 'typescript';
import { ts } from './compiler';

const { ModuleKind, ModuleResolutionKind, ScriptTarget } = ts;

const ON_IF_ANY = [
  'strictNullChecks',
  'esModuleInterop',
  'allowSyntheticDefaultImports',
  'allowJs',
  'resolveJsonModule',
  'experimentalDecorators',
  'allowImportingTsExtensions',
] as const;

/** They describe one tsconfig's output, or would stop the program from loading or checking a file. */
const NOT_FOR_THE_PROGRAM = [
  'composite',
  'incremental',
  'rootDir',
  'outDir',
  'outFile',
  'declarationDir',
  'noCheck',
  'noResolve',
  'traceResolution',
] as const;

const isNodeModule = (module: TS.ModuleKind = ModuleKind.None): boolean =>
  module >= ModuleKind.Node16 && module <= ModuleKind.NodeNext;

function applyDefaultsBefore6(options: TS.CompilerOptions): void {
  const isNode = isNodeModule(options.module);
  const isPreserve = options.module === ModuleKind.Preserve;
  if (options.target === ScriptTarget.ES3) options.target = ScriptTarget.ES5;
  if (isNode) {
    options.target ??=
      options.module! <= ModuleKind.Node18 ? ScriptTarget.ES2022 : ScriptTarget.ES2023;
  }
  options.target ??= ScriptTarget.ES5;
  options.module ??= options.target > ScriptTarget.ES5 ? ModuleKind.ES2015 : ModuleKind.CommonJS;
  if (!isNode && !isPreserve) {
    options.moduleResolution ??=
      options.module === ModuleKind.CommonJS
        ? ModuleResolutionKind.Node10
        : ModuleResolutionKind.Classic;
  }
  options.esModuleInterop ??= isNode || isPreserve;
  options.allowSyntheticDefaultImports ??=
    options.esModuleInterop ||
    options.module === ModuleKind.System ||
    options.moduleResolution === ModuleResolutionKind.Bundler;
  options.strict ??= false;
  options.alwaysStrict ??= options.strict;
  options.noUncheckedSideEffectImports ??= false;
}

/** Writes out what the project's compiler assumes. In place, as options have hidden members. */
export function applyDefaults(options: TS.CompilerOptions, major: number | undefined): void {
  if (major !== undefined && major < 6) {
    if (options.module === ModuleKind.NodeNext) options.target ??= ScriptTarget.ESNext;
    applyDefaultsBefore6(options);
  }
  options.types ??= major === undefined || major < 6 ? ['*'] : [];
  options.target ??= ScriptTarget.ES2025;
  options.module ??= defaultModule(options.target);
  options.strictNullChecks ??= options.strict ?? true;
  options.esModuleInterop ??= true;
  options.ignoreDeprecations = '6.0';
  options.traceResolution = false;
}

function defaultModule(target: TS.ScriptTarget): TS.ModuleKind {
  if (target === ScriptTarget.ESNext) return ModuleKind.ESNext;
  if (target >= ScriptTarget.ES2022) return ModuleKind.ES2022;
  if (target >= ScriptTarget.ES2020) return ModuleKind.ES2020;
  return target >= ScriptTarget.ES2015 ? ModuleKind.ES2015 : ModuleKind.CommonJS;
}

/** One set of checking options for files that have several. docs/config.md has the table. */
export function mergeOptions(
  main: TS.CompilerOptions,
  all: readonly TS.CompilerOptions[],
): TS.CompilerOptions {
  const merged: TS.CompilerOptions = { ...main, noEmit: true };
  for (const key of NOT_FOR_THE_PROGRAM) delete merged[key];
  if (all.length <= 1) return merged;

  for (const key of ON_IF_ANY) if (all.some((options) => options[key])) merged[key] = true;
  merged.target = Math.max(...all.map(({ target }) => target ?? ScriptTarget.ES5));
  merged.lib = [
    ...new Set(all.flatMap((options) => options.lib ?? ts.getDefaultLibFileName(options))),
  ];
  merged.jsx ??= all.find(({ jsx }) => jsx)?.jsx;
  if (all.some((o) => o.module !== main.module || o.moduleResolution !== main.moduleResolution)) {
    merged.module = ModuleKind.Preserve;
    merged.moduleResolution = ModuleResolutionKind.Bundler;
  }
  return merged;
}
