import { type ReactNode, useEffect } from 'react';
import type { Params } from '../api';
import { linkTo } from '../navigation';

export function focusHeading(): void {
  document.querySelector('h1')?.focus({ preventScroll: true });
}

interface HeadingProps {
  readonly title: string;
  readonly lead?: ReactNode;
  readonly parent?: 'Policies' | 'Principals';
  /** The page's buttons. */
  readonly children?: ReactNode;
}

/** It takes the focus, as a new page would, so that a screen reader says where one is. */
export function Heading({ title, lead, parent, children }: HeadingProps): ReactNode {
  useEffect(() => {
    document.title = `${title} · authzctx`;
    scrollTo(0, 0);
    focusHeading();
  }, [title]);
  return (
    <div className="heading">
      <div>
        {parent && (
          <a className="parent" href={linkTo(parent.toLowerCase())}>
            <span aria-hidden>‹ </span>
            {parent}
          </a>
        )}
        <h1 tabIndex={-1}>{title}</h1>
        {lead && <p className="muted">{lead}</p>}
      </div>
      <div className="buttons">{children}</div>
    </div>
  );
}

interface TabsProps {
  readonly page: string;
  readonly params: Params;
  readonly current: string;
  /** The first has the empty key. */
  readonly tabs: readonly (readonly [key: string, label: string])[];
}

export function Tabs({ page, params, current, tabs }: TabsProps): ReactNode {
  return (
    <nav className="tabs" aria-label="Views">
      {tabs.map(([tab, label]) => (
        <a
          key={tab}
          href={linkTo(page, { ...params, tab })}
          aria-current={tab === current ? 'page' : undefined}
        >
          {label}
        </a>
      ))}
    </nav>
  );
}
