/** Stands for a guarded client: each call needs its table's action. */
export const DATA = `import { AuthzIO } from '@authzctx/runtime';
const tick = () => new Promise((resolve) => setImmediate(resolve));
export async function findUser(name: string) {
  await tick();
  AuthzIO.requireScope('users:read');
  return name ? { id: name, password: 'secret' } : undefined;
}
export async function addUser(name: string, password: string) {
  await tick();
  AuthzIO.requireScope('users:write');
  return { id: name, password };
}
export async function endSession() {
  await tick();
  AuthzIO.requireScope('sessions:write');
}
export async function listNotes() {
  await tick();
  AuthzIO.requireScope('notes:read');
  return ['note'];
}
export function listNotesNow() {
  AuthzIO.requireScope('notes:read');
  return ['note'];
}
export async function addNote() {
  await tick();
  AuthzIO.requireScope('notes:write');
  return 'added';
}
`;

/** The statuses that an anonymous caller, a reader, an administrator and a stranger get. */
export async function statusesOf(url: string, line: string, headersOf = bearer) {
  const [method, path] = line.split(' ');
  const statuses: number[] = [];
  for (const name of [undefined, 'reader', 'admin', 'stranger']) {
    const headers = name ? await headersOf(name) : {};
    statuses.push((await fetch(url + path, { method, headers, redirect: 'manual' })).status);
  }
  return statuses.join(' ');
}

const bearer = (name: string): any => ({ authorization: name });

export async function tableOf(url: string, lines: string[], headersOf = bearer) {
  const table = {};
  for (const line of lines) table[line] = await statusesOf(url, line, headersOf);
  return table;
}

export const OPEN = '200 200 200 200';
export const READ = '401 200 200 403';
export const WRITE = '401 403 200 403';
