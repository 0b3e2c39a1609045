const POSTPONE = Symbol.for('react.postpone');
const DIGESTS: readonly unknown[] = [
  'DYNAMIC_SERVER_USAGE',
  'BAILOUT_TO_CLIENT_SIDE_RENDERING',
  'NEXT_PRERENDER_INTERRUPTED',
  'HANGING_PROMISE_REJECTION',
];

interface Thrown {
  readonly $$typeof?: unknown;
  readonly digest?: unknown;
  readonly code?: unknown;
}

/** What Next.js throws to learn that some code needs a request, and cannot be prerendered. */
export function stopsPrerender(thrown: unknown): boolean {
  const { $$typeof, digest, code } = Object(thrown) as Thrown;
  return $$typeof === POSTPONE || DIGESTS.includes(digest) || code === 'NEXT_STATIC_GEN_BAILOUT';
}

/** What `redirect`, `notFound`, `forbidden` and `unauthorized` throw. */
export function isNavigation(thrown: unknown): boolean {
  const { digest } = Object(thrown) as Thrown;
  return /^NEXT_(REDIRECT|NOT_FOUND|HTTP_ERROR_FALLBACK)\b/.test(String(digest));
}
