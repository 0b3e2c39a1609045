import { fileURLToPath, URL } from 'node:url';
import { build } from 'esbuild';

const UI = fileURLToPath(new URL('../ui', import.meta.url));

/** Bundles the browser's side of the console. */
export async function buildAssets() {
  const { outputFiles } = await build({
    absWorkingDir: UI,
    entryPoints: { script: 'main.tsx', style: 'styles/index.css' },
    outdir: 'out',
    write: false,
    bundle: true,
    minify: true,
    format: 'iife',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    jsx: 'automatic',
    define: { 'process.env.NODE_ENV': '"production"' },
    legalComments: 'eof',
  });
  const textOf = (ending) => outputFiles.find(({ path }) => path.endsWith(ending)).text;
  return { script: textOf('script.js'), style: textOf('style.css') };
}

/** An esbuild plugin that puts the built assets in this module's place, so none is read from disk. */
export const inlineConsoleAssets = {
  name: 'inline-console-assets',
  setup(bundler) {
    bundler.onLoad({ filter: /console[\\/]assets[\\/]build\.mjs$/ }, async () => ({
      contents: `export const buildAssets = async () => (${JSON.stringify(await buildAssets())});`,
    }));
  },
};
