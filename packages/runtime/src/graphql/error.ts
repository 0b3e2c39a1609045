import type { Refusal } from '../handler/refusal';
import type { Schema } from './shapes';

type ErrorClass = new (message: string) => Error;

/**
 * Servers mask an error unless it is their own copy's `GraphQLError`. Every schema has the scalar
 * `Boolean`, which throws one.
 */
function errorClassOf(schema: Schema): ErrorClass {
  try {
    (schema.getType('Boolean') as { serialize(value: unknown): unknown }).serialize('');
  } catch (error) {
    return (error as Error).constructor as ErrorClass;
  }
  return Error;
}

export function graphqlError(schema: Schema, { code, message }: Refusal): Error {
  const value = { code: code === 'UNAUTHORIZED' ? 'UNAUTHENTICATED' : code };
  const error = new (errorClassOf(schema))(message);
  return Object.defineProperty(error, 'extensions', { value, enumerable: true, writable: true });
}
