import type { Type } from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import type { Action } from '../decide/action';

export const SCOPES = 'authzctx:scopes';
export const PUBLIC = 'authzctx:public';

export type Method = (this: unknown, ...parameters: unknown[]) => unknown;

/** `targets` are a class and its method. */
export function scopesOf(...targets: object[]): Action[] {
  return targets.flatMap((target) => (Reflect.getMetadata(SCOPES, target) ?? []) as Action[]);
}

// A subclass does not inherit its base's openness.
export function isPublic(...targets: object[]): boolean {
  return targets.some((target) => Reflect.hasOwnMetadata(PUBLIC, target));
}

/** The methods of a class, inherited ones included, that have any of these metadata keys. */
export function methodsWith(type: unknown, ...keys: string[]): [name: string, method: Method][] {
  const prototype = (type as Type | undefined)?.prototype as Record<string, Method> | undefined;
  if (!prototype) return [];
  return new MetadataScanner()
    .getAllMethodNames(prototype)
    .map((name): [string, Method] => [name, prototype[name] as Method])
    .filter(([, method]) => keys.some((key) => Reflect.getMetadata(key, method)));
}

/** Puts `wrapper` in a method's place, with the name and the metadata that Nest reads from it. */
export function replaceMethod(holder: object, name: string, wrapper: Method): void {
  const method = Reflect.get(holder, name) as Method;
  for (const key of Reflect.getMetadataKeys(method)) {
    Reflect.defineMetadata(key, Reflect.getMetadata(key, method), wrapper);
  }
  Object.defineProperty(wrapper, 'name', { value: method.name });
  Object.defineProperty(holder, name, { value: wrapper, writable: true, configurable: true });
}
