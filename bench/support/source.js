/** Imports TypeScript that is not in the build, by its path under `packages/`. */
export const importSource = async (path) => {
  const { tsImport } = await import('tsx/esm/api');
  return tsImport(`../../packages/${path}.ts`, import.meta.url);
};
