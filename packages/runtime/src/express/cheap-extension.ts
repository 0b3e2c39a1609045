/**
 * Express changes the prototype of each request and response, after which adding a property to
 * one is slow in V8. Deleting a property turns it into a dictionary, where adding is cheap.
 */
export function makeExtensionCheap(request: object, response: object): void {
  redefine(request, 'complete');
  redefine(response, 'sendDate');
}

function redefine(target: object, key: string): void {
  const descriptor = Object.getOwnPropertyDescriptor(target, key);
  if (descriptor && Reflect.deleteProperty(target, key)) {
    Object.defineProperty(target, key, descriptor);
  }
}
