export const figure = (value: number): string => value.toLocaleString('en');

export const count = (value: number, one: string, many = `${one}s`): string =>
  `${figure(value)} ${value === 1 ? one : many}`;

/** The first few, and how many more there are. */
export function someOf(items: readonly string[], most = 5, total = items.length): string {
  const shown = items.slice(0, most);
  const rest = total - shown.length;
  return shown.join(', ') + (rest > 0 ? ` and ${figure(rest)} more` : '');
}
