/** Why a route must work for a caller who is anonymous or may only read. */
export type Purpose = 'login' | 'sign-up' | 'logout' | 'password reset' | 'webhook';

const PURPOSES: readonly (readonly [Purpose, RegExp])[] = [
  ['logout', /^(log|sign)(out|off)$|^delete (auth )?(sessions?|login)$/],
  ['password reset', /^(forgot|forget|reset|recover)(ten)?password$|^password(reset|recovery)$/],
  ['sign-up', /^(signup|register|registration)$|^(verify|confirm)email$|^emailverification$/],
  ['login', /^(log|sign)(in|on)$|^(authenticate|refreshtokens?|magiclink|oauth2?|sso|saml|oidc)$/],
  ['webhook', /^webhooks?$/],
];

/** Under these, a POST creates the caller's own account or session. */
const CREATED: Readonly<Record<string, Purpose>> = {
  user: 'sign-up',
  users: 'sign-up',
  account: 'sign-up',
  accounts: 'sign-up',
  session: 'login',
  sessions: 'login',
  token: 'login',
  tokens: 'login',
  auth: 'login',
};

const FILLER = /^(api|rest|v\d+|public|auth|authentication|users?|accounts?|sessions?|me)$/;
const AUTH_AREA = /^(auth|authentication|oauth2?|sso|login|signin)$/;
const AUTH_STEP = /^(callback|redirect|return|refresh|tokens?|verify|otp|mfa|2fa)$/;

const purposeOfWord = (word: string): Purpose | undefined =>
  PURPOSES.find(([, pattern]) => pattern.test(word))?.[0];

/** Of a function, action or procedure, such as `signIn`, `handleLogin` or `auth.register`. */
export function purposeOfName(name: string): Purpose | undefined {
  const words = (name.split('.').at(-1) ?? '').split(/[\W_]+|(?<=[a-z\d])(?=[A-Z])/);
  const telling = words
    .map((word) => word.toLowerCase())
    .filter((word) => !/^(handle|handler|do|post|on|user|action|mutation|controller)$/.test(word));
  return purposeOfWord(telling.join(''));
}

/**
 * Of a route such as `POST /api/users/login`. The name alone is no proof: `POST /users` is sign-up
 * only where the route asks for no login.
 */
export function purposeOfRoute(name: string): Purpose | undefined {
  const [method = '', path = ''] = name.toLowerCase().split(' ');
  const segments = path.split('/').filter(Boolean);
  const words = segments.map((segment) => segment.replace(/[-_]/g, ''));
  const last = words.at(-1) ?? '';
  const isPlain = (before: readonly string[]): boolean => before.every((one) => FILLER.test(one));
  const isDirect = isPlain(words.slice(0, -1));
  if (method === 'delete') {
    const ends = /^(sessions?|login)$/.test(last) || purposeOfWord(last) === 'logout';
    return ends && isDirect ? 'logout' : undefined;
  }
  const sends = method === 'post' || method === 'all';
  if (words.some((word) => purposeOfWord(word) === 'webhook')) {
    return sends && !words.includes('admin') ? 'webhook' : undefined;
  }
  // `/reset-password/:token`, `/password/reset` and `/login/github`, but not `/events/:id/register`.
  for (const [at, word] of words.entries()) {
    const found = purposeOfWord(word + (words[at + 1] ?? '')) ?? purposeOfWord(word);
    const rest = words.slice(at + 1);
    const before = words.slice(0, at);
    if (found === 'sign-up' && !(isPlain(before) && rest.length < 2)) continue;
    if (found && !before.some((one) => one.startsWith(':')) && rest.length < 3) {
      return rest.map(purposeOfWord).find(Boolean) ?? found;
    }
  }
  if (words.slice(0, -1).some((word) => AUTH_AREA.test(word)) && AUTH_STEP.test(last)) {
    return 'login';
  }
  return sends && isDirect && Object.hasOwn(CREATED, last) ? CREATED[last] : undefined;
}
