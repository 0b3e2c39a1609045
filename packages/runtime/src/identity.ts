/** Makes `instanceof` accept instances made by another loaded copy of this package. */
export function recogniseAcrossCopies(type: { prototype: object }, name: string): void {
  const mark = Symbol.for(`authzctx.${name}`);
  // The bundler renames a class that refers to itself.
  Object.defineProperty(type, 'name', { value: name });
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: unknown, candidate: unknown): boolean {
      // A user's subclass inherits this method, and must not claim every instance of its base.
      if (this !== type) return Function.prototype[Symbol.hasInstance].call(this, candidate);
      return typeof candidate === 'object' && candidate !== null && mark in candidate;
    },
  });
}
