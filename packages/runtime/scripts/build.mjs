// Usage: node scripts/build.mjs [output folder, by default dist]
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';

const root = fileURLToPath(new URL('..', import.meta.url));
const source = join(root, 'src');
const out = resolve(process.argv[2] ?? join(root, 'dist'));
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.keys(manifest.exports)
  .filter((subpath) => subpath !== './package.json')
  .map((subpath) => `${subpath}/index`.slice(2));
const entryPoints = entries.map((entry) => join(source, `${entry}.ts`));

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function bundle(format, extension) {
  return build({
    entryPoints,
    format,
    outbase: source,
    outdir: join(out, format),
    outExtension: { '.js': extension },
    absWorkingDir: root,
    bundle: true,
    packages: 'external',
    keepNames: true,
    platform: 'node',
    target: 'node20',
  });
}

function emitDeclarations() {
  const config = resolve(root, '../../tsconfig.json');
  const { compilerOptions } = ts.readConfigFile(config, ts.sys.readFile).config;
  const { options } = ts.convertCompilerOptionsFromJson(compilerOptions, dirname(config), config);
  const program = ts.createProgram(entryPoints, {
    ...options,
    paths: undefined,
    noEmit: false,
    declaration: true,
    stripInternal: true,
    emitDeclarationOnly: true,
    rootDir: source,
    outDir: join(out, 'types'),
  });
  // `#private` is an error for a consumer that targets ES5, and the brands already keep types apart.
  const result = program.emit(undefined, (path, text) =>
    write(path, text.replace(/^\s*#private;\r?\n/gm, '')),
  );
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...result.diagnostics];
  if (diagnostics.length > 0) {
    throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }
  // One set of declarations gives the private brands one identity in ESM and CommonJS.
  for (const entry of entries) {
    write(join(out, 'types', `${entry}.d.mts`), "export * from './index.js';\n");
  }
}

for (const folder of ['esm', 'cjs', 'types']) {
  rmSync(join(out, folder), { recursive: true, force: true });
}
await Promise.all([bundle('esm', '.mjs'), bundle('cjs', '.js')]);
emitDeclarations();
