import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const packages = fileURLToPath(new URL('./packages', import.meta.url));

export default defineConfig({
  oxc: { jsx: { runtime: 'automatic' } },
  resolve: {
    alias: [
      { find: /^@authzctx\/([\w-]+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@authzctx\/([\w-]+)\/(.+)$/, replacement: `${packages}/$1/src/$2/index.ts` },
    ],
  },
  test: {
    include: ['{packages,rules,codemods,test}/**/*.test.{ts,tsx}'],
    // Many tests build a TypeScript program or start a database.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
