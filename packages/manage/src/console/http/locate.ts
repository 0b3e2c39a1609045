import type { IncomingMessage } from 'node:http';

export interface Target {
  /** Below the prefix. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** Set if the address lacks the final slash on which the page's relative links depend. */
  readonly redirect?: string;
}

const pathOf = (url: string): string => url.split('?', 1)[0]!;

/** `undefined` outside the prefix. Express and Connect strip theirs, and keep `originalUrl`. */
export function locate(
  { url = '/', originalUrl = url }: IncomingMessage & { originalUrl?: string },
  basePath: string,
): Target | undefined {
  const prefix = basePath.replace(/\/+$/, '');
  const whole = pathOf(url);
  if (!`${whole}/`.startsWith(`${prefix}/`)) return undefined;
  const path = whole.slice(prefix.length) || '/';
  const query = new URLSearchParams(url.slice(whole.length));
  const lastSegment = pathOf(originalUrl).split('/').at(-1);
  // Relative, so that it is right behind a proxy and cannot lead to another site.
  return { path, query, redirect: path === '/' && lastSegment ? `./${lastSegment}/` : undefined };
}
