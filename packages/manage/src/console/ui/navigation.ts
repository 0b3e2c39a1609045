// The place is in the fragment, so the server needs no routes and the page no prefix.
import { useSyncExternalStore } from 'react';
import { type Params, setToken, withParams } from './api';

export interface Place {
  readonly page: string;
  readonly params: URLSearchParams;
}

export const linkTo = (page: string, params?: Params): string => `#/${withParams(page, params)}`;

export function goTo(page: string, params?: Params): void {
  location.hash = linkTo(page, params);
}

/** Takes the token out of the address, so that it is not copied or bookmarked with it. */
export function takeToken(): void {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (token === undefined) return;
  history.replaceState(null, '', linkTo('policies'));
  setToken(token);
}

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function usePlace(): Place {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  const [, page, query] = /^#\/([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return { page: page || 'policies', params: new URLSearchParams(query) };
}
