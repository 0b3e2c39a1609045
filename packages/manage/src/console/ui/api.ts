import { useEffect, useState, useSyncExternalStore } from 'react';
import { CONSOLE_HEADER, type ErrorBody, TOKEN_HEADER } from '../api/contract';
import { recall, remember } from './storage';

export type Params = Readonly<Record<string, string | number | undefined>>;

export class ApiError extends Error {
  readonly code: ErrorBody['code'];
  readonly conflicts: NonNullable<ErrorBody['conflicts']>;

  constructor({ code, message, conflicts = [] }: ErrorBody) {
    super(message);
    this.code = code;
    this.conflicts = conflicts;
  }
}

export function withParams(path: string, params: Params = {}): string {
  const given = Object.entries(params).filter(([, value]) => value !== undefined && value !== '');
  const query = new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

/** The application may answer before the console does, with a sign-in page or an error of its own. */
function foreignAnswer(response: Response): ErrorBody {
  if (response.status === 401 || response.type === 'opaqueredirect') {
    return { code: 'unauthenticated', message: 'You are not signed in.' };
  }
  return { code: 'internal', message: `The server answered with status ${response.status}.` };
}

async function send<Result>(path: string, init: RequestInit): Promise<Result> {
  const token = recall<string>('token');
  const headers = {
    [CONSOLE_HEADER]: '1',
    ...(token && { [TOKEN_HEADER]: token }),
    ...(init.body && { 'content-type': 'application/json' }),
  };
  const response = await fetch(`api/${path}`, { ...init, headers, redirect: 'manual' }).catch(
    () => {
      throw new ApiError({ code: 'unavailable', message: 'The server cannot be reached.' });
    },
  );
  const body = await response.json().catch(() => undefined);
  if (response.ok && body !== undefined) return body;
  const isOurs = typeof body?.code === 'string' && typeof body.message === 'string';
  throw new ApiError(isOurs ? body : foreignAnswer(response));
}

export const post = <Result>(path: string, body: unknown): Promise<Result> =>
  send(path, { method: 'POST', body: JSON.stringify(body) });

let generation = 0;
const listeners = new Set<() => void>();

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Loads again everything that is on the screen. */
export function refresh(): void {
  generation++;
  for (const listener of listeners) listener();
}

export function setToken(token: string): void {
  remember('token', encodeURIComponent(token));
  refresh();
}

export interface Loading<Data> {
  /** While loading, the earlier answer, so that a list does not flicker as one types. */
  readonly data?: Data;
  readonly error?: ApiError;
  readonly isLoading: boolean;
}

/** With a body it is a POST. With no path it loads nothing. */
export function useApi<Data>(path: string | undefined, body?: object): Loading<Data> {
  const current = useSyncExternalStore(subscribe, () => generation);
  const json = body && JSON.stringify(body);
  const key = JSON.stringify([path, json, current]);
  const [settled, setSettled] = useState<{ key?: string; data?: Data; error?: ApiError }>({});
  useEffect(() => {
    if (path === undefined) return;
    const controller = new AbortController();
    const { signal } = controller;
    send<Data>(path, { signal, ...(json && { method: 'POST', body: json }) }).then(
      (data) => signal.aborted || setSettled({ key, data }),
      (error: ApiError) => signal.aborted || setSettled({ key, error }),
    );
    return () => controller.abort();
  }, [key]);
  if (path === undefined) return { isLoading: false };
  const isLoading = settled.key !== key;
  return { data: settled.data, error: isLoading ? undefined : settled.error, isLoading };
}
