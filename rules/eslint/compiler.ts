import { createRequire } from 'node:module';
import type { Compiler } from '@authzctx/analysis';
import type * as TS from 'typescript';

const PARSER_FILE = /typescript-eslint[\\/]parser[\\/]/;
const COMPILER_FILE = /[\\/]lib[\\/](typescript|tsserverlibrary)\.js$/;

const compilers = new WeakMap<object, Compiler>();

function compilerBeside(fileName: string): unknown {
  try {
    return createRequire(fileName)('typescript');
  } catch {
    return undefined;
  }
}

function* candidates(parser: unknown, lintedFile: string): Generator<unknown> {
  const loaded = Object.entries(createRequire(lintedFile).cache);
  const parse = (parser as { parseForESLint?: unknown } | undefined)?.parseForESLint;
  for (const [path, module] of loaded) {
    if (parse && PARSER_FILE.test(path) && module?.exports.parseForESLint === parse) {
      yield compilerBeside(path);
    }
  }
  // Another parser may wrap typescript-eslint's, and before 5.5 the project service had its own copy.
  for (const [path, module] of loaded) if (COMPILER_FILE.test(path)) yield module?.exports;
  yield compilerBeside(lintedFile);
}

/** Each loaded copy of the compiler has its own node classes, whatever its version says. */
function made(candidate: unknown, file: TS.SourceFile): candidate is Compiler {
  const ts = candidate as Compiler | undefined;
  if (typeof ts?.createSourceFile !== 'function') return false;
  return (
    ts.createSourceFile('probe.ts', '', ts.ScriptTarget.Latest).constructor === file.constructor
  );
}

/** The very compiler that parsed this file. Another copy may number its flags differently. */
export function compilerOf(file: TS.SourceFile, parser: unknown, lintedFile: string): Compiler {
  const known = compilers.get(file.constructor);
  if (known) return known;
  for (const candidate of candidates(parser, lintedFile)) {
    if (!made(candidate, file)) continue;
    compilers.set(file.constructor, candidate);
    return candidate;
  }
  throw new Error(
    `authzctx cannot find the copy of TypeScript that parsed ${lintedFile}. ` +
      'Use the parser of typescript-eslint, unbundled, or run "npx authzctx check" instead.',
  );
}
