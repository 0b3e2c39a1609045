/** Builds from source in a checkout. In a bundle, it returns what the build put there. */
export function buildAssets(): Promise<{ script: string; style: string }>;
