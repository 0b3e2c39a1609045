import { readFile, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const pathOf = (file) => fileURLToPath(new URL(file, import.meta.url));

// A use that this misses meets `undefined` or a plain value, and fails the comparison of answers.
const UNWRAPPING_AND_FILTERS =
  /\.then\(\(read\) => read\.filteredValue\(\)\)|\.filteredValue\(\)|(?<=\))\.value\b|\.where\((permitted\(filter\)|mayWrite)\)/g;

/** Gives the sample plain values in place of wrappers, and SQL with no filter. */
const withoutAuthorization = {
  name: 'without-authorization',
  setup(bundler) {
    bundler.onResolve({ filter: /^@authzctx\// }, () => ({ path: pathOf('no-runtime.js') }));
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => ({
      contents: (await readFile(path, 'utf8')).replace(UNWRAPPING_AND_FILTERS, ''),
      loader: 'ts',
    }));
  },
};

/** The sample as it is, on the built runtime, and the same source without authorization. */
export async function bundleServers(scratch) {
  await symlink(pathOf('../../node_modules'), join(scratch, 'node_modules'), 'junction');
  const bundle = async (name, plugins) => {
    const outfile = join(scratch, `${name}.mjs`);
    await build({
      entryPoints: [pathOf('server.js')],
      outfile,
      plugins,
      // The root's `paths` would lead to the runtime's source.
      tsconfigRaw: {},
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
    });
    return outfile;
  };
  return Promise.all([bundle('authorized', []), bundle('bare', [withoutAuthorization])]);
}
