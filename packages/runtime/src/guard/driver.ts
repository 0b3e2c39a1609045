import { type GuardOptions, invalidUse } from './options';

/** How one library's clients are guarded. Nothing imports the library: it is known by its shape. */
export interface Driver {
  /** With the versions that it is tested against, for the error that lists them. */
  readonly name: string;
  matches(client: object): boolean;
  /** Guards the client in place. It throws for a version whose insides it does not know. */
  install(client: object, options: GuardOptions): void;
  /** If `client` is the driver's module: its main file, by which other copies are found. */
  mainFileOf?(client: object): RegExp | undefined;
}

export type Method<This = unknown> = (this: This, ...parameters: unknown[]) => unknown;

export function hasMethods(target: unknown, ...names: string[]): boolean {
  const members = target as Record<string, unknown> | null | undefined;
  return names.every((name) => typeof members?.[name] === 'function');
}

/** A hook that is missing would let statements by, so it stops the start-up. */
export function assertMethods(library: string, target: unknown, ...names: string[]): void {
  const missing = names.find((name) => !hasMethods(target, name));
  if (missing)
    throw invalidUse(`this version of ${library} is not supported: it has no ${missing}`);
}

/** Replaces a method, own or inherited, with one that is given the original. */
export function intercept<This extends object>(
  target: This,
  name: string | symbol,
  replace: (original: Method<This>) => Method<This>,
): void {
  const value = replace(Reflect.get(target, name) as Method<This>);
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}
