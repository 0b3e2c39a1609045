/** The route that a framework chose for a request. */
export interface Route {
  /** The request's method, or GET where a GET handler answers a HEAD request. */
  readonly method: string;
  /** From `spellingsOf`. */
  readonly paths: readonly string[];
}

const NAME = /^([A-Z][A-Z-]*) (\/\S*)$/;
const spellings = new Map<string, readonly string[]>();

/**
 * A framework's path pattern in manifest syntax: one path for each choice of its optional parts.
 * Results are kept, so pass only declared patterns, never text from a request.
 */
export function spellingsOf(pattern: string): readonly string[] {
  let known = spellings.get(pattern);
  if (!known) {
    const plain = pattern
      .replace(/\{\*\w+\}|\*\w+|:\w+(?:\*|\(\.?\*\)|\{\.[*+]\})|\(\.\*\)/g, '*')
      .replace(/(:\w+)(?:\((?:[^()]|\([^()]*\))*\)|\{(?![/.-])(?:[^{}]|\{[^{}]*\})*\})/g, '$1')
      .replace(/(\/:\w+)\?/g, '{$1}');
    known = expandOptional(plain).map((path) => joinPaths('', path));
    spellings.set(pattern, known);
  }
  return known;
}

function expandOptional(pattern: string): string[] {
  const group = /\{([^{}]*)\}/;
  if (!group.test(pattern)) return [pattern];
  return [pattern.replace(group, '$1'), pattern.replace(group, '')].flatMap(expandOptional);
}

export function joinPaths(prefix: string, path: string): string {
  const joined = prefix + (path.startsWith('/') ? path : `/${path}`);
  return joined.length > 1 && joined.endsWith('/') ? joined.slice(0, -1) : joined;
}

export function isRouteName(name: unknown): name is string {
  return typeof name === 'string' && NAME.test(name);
}

/** A name such as `GET /docs/:page`. */
export class RouteName {
  readonly name: string;
  readonly method: string;
  readonly paths: readonly string[];
  private readonly foldedPaths: readonly string[];
  private readonly pattern: RegExp;

  constructor(name: string) {
    const [, method = '', path = ''] = NAME.exec(name) ?? [];
    this.name = name;
    this.method = method;
    this.paths = spellingsOf(path);
    this.foldedPaths = this.paths.map((one) => one.toLowerCase());
    const slash = path.length > 1 && path.endsWith('/') ? '/' : '';
    this.pattern = new RegExp(`^(?:${this.paths.map(sourceOf).join('|')})${slash}$`);
  }

  allows(method: string): boolean {
    return this.method === method || this.method === 'ALL';
  }

  /** Exact in case, trailing slash and encoding. */
  matches(requestPath: string): boolean {
    return this.pattern.test(requestPath);
  }

  /** Case is ignored, because Express reports a mount path as the request spelt it. */
  names(route: Route): boolean {
    return route.paths.some((path) => this.foldedPaths.includes(path.toLowerCase()));
  }

  /** It names the route, or ends in a `*` that the route's own pattern lies under. */
  covers(route: Route): boolean {
    return this.names(route) || route.paths.some((path) => this.isAbove(path));
  }

  isAbove(pattern: string): boolean {
    const below = `${pattern.toLowerCase()}/`;
    return this.foldedPaths.some(
      (path) => path.endsWith('*') && below.startsWith(path.slice(0, -1)),
    );
  }

  isUnder(prefix: string): boolean {
    const start = `${prefix.toLowerCase()}/`;
    return this.foldedPaths.some((path) => `${path}/`.startsWith(start));
  }
}

function sourceOf(path: string): string {
  const literal = (text: string): string =>
    text.replace(/[^ -~]+/g, encodeURI).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const segmentSource = (segment: string): string =>
    segment
      .split(/(:\w+|\*)/)
      .map((part, index, parts) => {
        if (index % 2 === 0) return literal(part);
        if (part === '*') return '.*';
        // Excluding the separator keeps `:from-:to` from backtracking on a long path.
        const separator = index > 1 ? literal(parts[index - 1]?.slice(-1) ?? '') : '';
        return `[^${separator}/]+`;
      })
      .join('');
  return path.split('/').map(segmentSource).join('/');
}

/** A file server or proxy could resolve such a path to one that the name does not cover. */
export function isAmbiguous(requestPath: string): boolean {
  return /\/\/|[\\#]|%(?:2f|5c|00)|\/(?:\.|%2e){1,2}(?:[/;]|$)/i.test(requestPath);
}

export function pathOf(url: string): string {
  const query = url.indexOf('?');
  return query < 0 ? url : url.slice(0, query);
}
