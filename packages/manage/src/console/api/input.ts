import type { PageRequest } from '../../store/types';
import { badRequest } from '../http/refusal';

type Shape = Readonly<Record<string, keyof typeof KINDS>>;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const KINDS = {
  text: (value: unknown) => typeof value === 'string',
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a whole number': (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0,
  'an object': isObject,
  'a list of objects': (value: unknown) => Array.isArray(value) && value.every(isObject),
  'a list of names': (value: unknown) =>
    Array.isArray(value) && value.every((name) => typeof name === 'string' && name !== ''),
};

/** An unknown key is refused: a misspelt `dryRun` must not save. */
export function checkBody<Body>(body: unknown, shape: Shape): Partial<Body> {
  if (!isObject(body)) throw badRequest('The body must be a JSON object.');
  for (const [key, value] of Object.entries(body)) {
    const kind = Object.hasOwn(shape, key) ? shape[key] : undefined;
    if (!kind) {
      const keys = Object.keys(shape).join(', ');
      throw badRequest(`Unknown key ${JSON.stringify(key)}; the keys are ${keys}.`);
    }
    if (!KINDS[kind](value)) throw badRequest(`"${key}" must be ${kind}.`);
  }
  return body as Partial<Body>;
}

export function required(query: URLSearchParams, key: string): string {
  const value = query.get(key);
  if (!value) throw badRequest(`The parameter "${key}" is required.`);
  return value;
}

export function wholeNumber(query: URLSearchParams, key: string): number {
  const value = required(query, key);
  if (!/^\d{1,15}$/.test(value)) throw badRequest(`The parameter "${key}" must be a whole number.`);
  return Number(value);
}

export function pageRequest(query: URLSearchParams): PageRequest {
  return {
    search: query.get('search') || undefined,
    cursor: query.get('cursor') || undefined,
    limit: query.has('limit') ? wholeNumber(query, 'limit') : undefined,
  };
}
