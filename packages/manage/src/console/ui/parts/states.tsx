import type { ReactNode } from 'react';
import { type ApiError, type Loading, refresh } from '../api';

interface Titled {
  readonly title?: string;
  readonly children?: ReactNode;
}

export function Empty({ title, children }: Titled): ReactNode {
  return (
    <div className="empty">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

export function Notice({
  tone,
  title,
  children,
}: Titled & { tone: 'info' | 'good' | 'warn' | 'bad' }): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {title && <strong>{title}</strong>}
      {children && <div>{children}</div>}
    </div>
  );
}

export function Skeleton({ label = 'Loading' }: { label?: string }): ReactNode {
  return (
    <div className="skeleton" role="status" aria-label={label}>
      <span />
      <span />
      <span />
    </div>
  );
}

const ADVICE: Partial<Record<ApiError['code'], string>> = {
  unauthenticated: 'Sign in to the application in another tab, then try again.',
  'token-required': 'Reload this page to enter the current one.',
};

export const explain = ({ code, message }: ApiError): string =>
  `${message} ${ADVICE[code] ?? ''}`.trim();

export function Failed({ error }: { error: ApiError }): ReactNode {
  const isFinal = error.code === 'not-found' || error.code === 'invalid';
  return (
    <div className="empty" role="alert">
      <strong>{error.code === 'not-found' ? 'Not found' : 'This could not be loaded'}</strong>
      <p>{explain(error)}</p>
      {!isFinal && <button onClick={refresh}>Try again</button>}
    </div>
  );
}

export function Loaded<Data>(props: {
  from: Loading<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  const { data, error } = props.from;
  if (error) return <Failed error={error} />;
  return data === undefined ? <Skeleton /> : props.children(data);
}
