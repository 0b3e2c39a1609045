/** Without these, a browser hides a refusal from the page that caused it. */
export function isCorsHeader(name: string): boolean {
  return /^(access-control-|vary$)/i.test(name);
}
