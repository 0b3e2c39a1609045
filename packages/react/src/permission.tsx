import { Fragment, type ReactElement, type ReactNode } from 'react';
import { type PermissionOptions, usePermission, useSat } from './context';
import { disableChildren } from './disable';
import type { RouteName } from './sat';

export interface PermissionProps extends PermissionOptions {
  /** The route that the children call. Of a list, every one is needed. */
  readonly route: RouteName | readonly RouteName[];
  /** What becomes of the children without permission. The default is `hide`. */
  readonly mode?: 'hide' | 'disable';
  /** Shown in place of hidden children once the route is refused, or the SAT has failed. */
  readonly fallback?: ReactNode;
  /** Shown in place of the children while the SAT loads. */
  readonly loading?: ReactNode;
  readonly children?: ReactNode;
}

/** Shows its children, live, only to a principal who may call the route. */
export function Permission(props: PermissionProps): ReactElement {
  const { route, strict, mode, fallback, loading, children } = props;
  const isPermitted = usePermission(route, { strict });
  const isLoading = useSat().status === 'loading';
  const content = <>{children}</>;

  if (isPermitted) return content;
  if (isLoading && loading !== undefined) return standIn('loading', loading);
  if (mode === 'disable') return disableChildren(content);
  return standIn('fallback', isLoading ? null : fallback);
}

/** The key keeps a stand-in from inheriting the state of a child of the same type. */
function standIn(key: string, node: ReactNode): ReactElement {
  return <Fragment key={key}>{node}</Fragment>;
}
