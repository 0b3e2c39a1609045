// Values last as long as the tab. If the browser refuses to store one, it lasts as long as the page.
const inMemory = new Map<string, unknown>();

// Two consoles can be mounted on one origin.
const storageKey = (key: string): string => `authzctx ${location.pathname} ${key}`;

export function recall<Value>(key: string): Value | undefined {
  if (inMemory.has(key)) return inMemory.get(key) as Value;
  try {
    return JSON.parse(sessionStorage.getItem(storageKey(key)) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

/** `undefined` forgets. */
export function remember(key: string, value: unknown): void {
  inMemory.set(key, value);
  try {
    sessionStorage.removeItem(storageKey(key));
    if (value !== undefined) sessionStorage.setItem(storageKey(key), JSON.stringify(value));
  } catch {
    // Storage is full or turned off.
  }
}
