import { type Sat, satFault } from './sat';

interface FetchResponse {
  readonly ok: boolean;
  readonly status: number;
  json(): Promise<unknown>;
}

/** Gives the SAT, or the response of a `fetch` for it. `signal` aborts once it is not wanted. */
export type SatLoader = (signal: AbortSignal) => PromiseLike<Sat | FetchResponse>;

function isResponse(value: unknown): value is FetchResponse {
  return typeof (value as FetchResponse | undefined)?.json === 'function';
}

async function bodyOf(response: FetchResponse): Promise<unknown> {
  if (!response.ok) throw new Error(`The request for the SAT was answered ${response.status}.`);
  try {
    return await response.json();
  } catch (cause) {
    throw new Error('The answer to the request for the SAT is not JSON. Check its URL.', { cause });
  }
}

// A stored answer may be that of whoever was signed in before.
const REVALIDATE = { cache: 'no-cache', headers: { Accept: 'application/json' } } as const;

export async function loadSat(source: string | SatLoader, signal: AbortSignal): Promise<Sat> {
  if (typeof source !== 'string' && typeof source !== 'function') {
    throw new Error('<SatProvider> needs a `source`: a URL, or a function that loads the SAT.');
  }
  const answer = await (typeof source === 'string'
    ? fetch(source, { ...REVALIDATE, signal })
    : source(signal));
  const sat = isResponse(answer) ? await bodyOf(answer) : answer;
  const fault = satFault(sat);
  if (fault) throw fault;
  return sat as Sat;
}
