import type * as TS from 'typescript';
import type { Step } from '../../../routes/endpoints/endpoint';
import type { EntryPoint } from '../../model';

/** The members of what `createNextAuthz` and `createPagesAuthz` give. */
export type NextWrapper = 'route' | 'action' | 'component' | 'start' | 'shared' | 'api' | 'props';

/** An entry point, before it is known who may call it. */
export interface Site {
  readonly kind: string;
  readonly name: string;
  /** A function, an expression, or an export that names one from elsewhere. */
  readonly node: TS.Node;
  readonly steps: readonly Step[];
  readonly wrapper: NextWrapper | 'carry' | 'bypass';
  readonly router: 'app' | 'pages';
  /** A route's path. */
  readonly path?: string;
  /** It is an expression inside `steps`, and needs only what that expression does. */
  readonly isPart?: boolean;
}

export interface NextEntryPoint extends EntryPoint, Site {
  /** Everything that it may need. */
  readonly actions: readonly string[];
  readonly isIncomplete: boolean;
  /** What it holds for the reason in `openBecause`. */
  readonly granted: readonly string[];
  /** It shows no authentication and takes no grant, so enforcement refuses anonymous callers. */
  readonly showsNoLogin: boolean;
  /** The Edge runtime loads its file, and has no runs. */
  readonly isOnEdge: boolean;
}
