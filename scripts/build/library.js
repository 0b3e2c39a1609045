import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { build } from 'esbuild';
import ts from 'typescript';
import { ROOT } from './npm.js';

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function emitDeclarations(entryPoints, source, out, overrides) {
  const config = join(ROOT, 'tsconfig.json');
  const { compilerOptions } = ts.readConfigFile(config, ts.sys.readFile).config;
  const { options } = ts.convertCompilerOptionsFromJson(compilerOptions, ROOT, config);
  const program = ts.createProgram(entryPoints, {
    ...options,
    paths: undefined,
    noEmit: false,
    declaration: true,
    stripInternal: true,
    emitDeclarationOnly: true,
    rootDir: source,
    outDir: out,
    ...overrides,
  });
  // `#private` is an error for a consumer that targets ES5, and the brands already keep types apart.
  const result = program.emit(undefined, (path, text) =>
    write(path, text.replace(/^\s*#private;\r?\n/gm, '')),
  );
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...result.diagnostics];
  if (diagnostics.length > 0) {
    throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }
}

/**
 * Builds ESM, CommonJS and declarations for each subpath in the `exports` of the package at `root`,
 * from `src/SUBPATH/index.ts`. `esbuild(format)` and `compilerOptions` add to the defaults.
 */
export async function buildLibrary(root, { out, esbuild = () => ({}), compilerOptions } = {}) {
  const source = join(root, 'src');
  const dist = resolve(out ?? join(root, 'dist'));
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.keys(manifest.exports)
    .filter((subpath) => subpath !== './package.json')
    .map((subpath) => `${subpath}/index`.slice(2));
  const entryPoints = entries.map((entry) => join(source, `${entry}.ts`));

  const bundle = (format, extension) =>
    build({
      entryPoints,
      format,
      outbase: source,
      outdir: join(dist, format),
      outExtension: { '.js': extension },
      absWorkingDir: root,
      bundle: true,
      packages: 'external',
      keepNames: true,
      platform: 'node',
      target: 'node20',
      ...esbuild(format),
    });

  for (const folder of ['esm', 'cjs', 'types']) {
    rmSync(join(dist, folder), { recursive: true, force: true });
  }
  await Promise.all([bundle('esm', '.mjs'), bundle('cjs', '.js')]);
  emitDeclarations(entryPoints, source, join(dist, 'types'), compilerOptions);
  // One set of declarations gives the private brands one identity in ESM and CommonJS.
  for (const entry of entries) {
    write(join(dist, 'types', `${entry}.d.mts`), "export * from './index.js';\n");
  }
}
