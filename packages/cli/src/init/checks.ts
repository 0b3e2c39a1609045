import { wordsOf } from '@authzctx/analysis';

export interface ProposedChecks {
  readonly principals: string[];
  readonly grants: string[];
  readonly allowAll: string[];
  readonly denyAll: string[];
  readonly actions: Record<string, string>;
}

const PATH = String.raw`((?:[\w$]+[?!]?\.)*[\w$]+)[?!]?\.`;
const LIST = String.raw`(\w*(?:[pP]olicies|[pP]ermissions|[rR]oles|[sS]copes|[pP]rivileges|[gG]rants|[rR]ights))`;
const CHECKS = [
  new RegExp(String.raw`${PATH}${LIST}[?!]?\s*\.(?:includes|some|has|indexOf|find|every)\(`, 'g'),
  new RegExp(String.raw`\b(?:has|can|check)\w*\(\s*${PATH}${LIST}\s*,`, 'g'),
  new RegExp(String.raw`${PATH}(role)\s*[!=]==?`, 'g'),
  new RegExp(String.raw`\bswitch\s*\(\s*${PATH}(role)\s*\)`, 'g'),
  new RegExp(String.raw`${PATH}${LIST}\s*&(?![&=])`, 'g'),
  new RegExp(String.raw`\.includes\(\s*${PATH}(role)\s*\)`, 'g'),
  new RegExp(
    String.raw`(?:if \(|!|&& |\|\| )${PATH}(is(?:Super)?(?:Admin|User|Staff))\b(?!\()`,
    'g',
  ),
];
/** A bare `user` is as often the one being edited, so that is for a person to add. */
const CALLER =
  /^((this\.)?(req|request|ctx|context|res\.locals|locals|session|auth)(\.(state|session|auth|locals))?\.\w+|(this\.)?(operator|actor|caller|viewer|principal|me|(current|auth(ed|enticated)?|session|loggedIn)[A-Z]\w*))$/;
const TOKEN = /(?:=\s*|[(,[]\s*)['"]([\w:*.-]+)['"]/g;
const VERBS = /^(read|write|view|edit|create|update|delete|manage)$/;

function actionFor(token: string): [string, string][] {
  const [can, verb = '', ...resource] = wordsOf(token);
  const name = resource.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  return can === 'can' && VERBS.test(verb) && name ? [[token, `${name}:${verb}`]] : [];
}

/** A starting point from the look of the code. The migration's proof shows where it is wrong. */
export function proposeChecks(texts: readonly string[]): ProposedChecks | undefined {
  const found = texts
    .flatMap((text) => CHECKS.flatMap((pattern) => [...text.matchAll(pattern)]))
    .map(([, subject = '', grant = '']) => ({ subject: subject.replace(/[?!]/g, ''), grant }))
    .filter(({ subject }) => CALLER.test(subject));
  if (found.length === 0) return undefined;
  const distinct = (names: string[]): string[] => [...new Set(names)].sort();
  const tokens = distinct(
    texts.flatMap((text) => [...text.matchAll(TOKEN)].map(([, token = '']) => token)),
  );
  return {
    principals: distinct(found.map(({ subject }) => subject)),
    grants: distinct(found.map(({ grant }) => grant)),
    allowAll: tokens.filter((token) => /^(all_?allow|allow_?all)$/i.test(token)),
    denyAll: tokens.filter((token) => /^(all_?deny|deny_?all)$/i.test(token)),
    actions: Object.fromEntries(tokens.flatMap(actionFor)),
  };
}

/** As a member of the config's top-level object. */
export function printChecks({ actions, ...lists }: ProposedChecks): string {
  const pairs = Object.entries(actions).map(
    (pair) => `      ${pair.map((one) => JSON.stringify(one)).join(': ')}`,
  );
  const lines = Object.entries(lists)
    .filter(([, names]) => names.length > 0)
    .map(
      ([key, names]) => `    "${key}": [${names.map((name) => JSON.stringify(name)).join(', ')}]`,
    );
  if (pairs.length > 0) lines.push(`    "actions": {\n${pairs.join(',\n')}\n    }`);
  return `  "checks": {\n${lines.join(',\n')}\n  }`;
}
