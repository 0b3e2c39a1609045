import type * as TS from 'typescript';
import type { Analysis } from '../model';
import { partsOf } from '../support/syntax';
import { FALSE, type Formula, isTrue, join, TRUE, tokensOf } from './formula';
import { combined, plain, type Reading } from './reading';
import { aliasesOf, literalsOf, type Value } from './values';

/** Stands for the source of a callback's parameter, until the list it comes from is known. */
const ELEMENT = '';

export interface Grants {
  /** `owner.includes(token)` */
  contains(owner: Value, token: Value): Reading | undefined;
  /** `left === right` */
  equals(left: Value, right: Value): Reading | undefined;
  /** `owner.some(predicate)`, with the predicate read for an element. */
  containsMatch(owner: Value, predicate: Reading | undefined): Reading | undefined;
  flag(value: Value): Reading | undefined;
  /** `left & right`: whether any of a mask's bits is set, or all of them. */
  masked(left: Value, right: Value, kind: 'or' | 'and'): Reading | undefined;
  /** For `user.permissions`, `user`. */
  holderOf(value: Value): Value | undefined;
}

/** Turns single questions about a grants property into formulas. */
export function createGrants({ ts, checker }: Analysis, names: readonly string[]): Grants {
  const grantsIn = (value: Value): Value['member'] =>
    aliasesOf(value).find(({ member }) => member && names.includes(member.name))?.member;
  const partsIn = (value: Value): readonly TS.Type[] => {
    const type = value.type();
    return type ? partsOf(checker.getNonNullableType(type)) : [];
  };
  const isInChain = (value: Value | undefined): boolean =>
    !!value?.member && (value.member.isOptional || isInChain(value.member.owner));

  function ask(
    value: Value,
    isSingle: boolean,
    formulaFor: (source: string) => Formula | undefined,
    known: readonly string[],
  ): Reading | undefined {
    const member = grantsIn(value);
    if (!member) return undefined;
    const elements = partsIn(value).flatMap((type) =>
      isSingle
        ? type
        : (type.getNumberIndexType() ?? (type as TS.TypeReference).typeArguments?.[0] ?? []),
    );
    const formula = formulaFor(member.name);
    return {
      formula: formula ?? FALSE,
      subjects: [{ value: member.owner, isOptional: member.isOptional || isInChain(member.owner) }],
      sources: [
        { name: member.name, isSingle, domain: [...known, ...elements.flatMap(literalsOf)] },
      ],
      isBoolean: true,
      obstacle: formula ? undefined : 'dynamic-permission',
    };
  }

  const holds = (
    owner: Value,
    isSingle: boolean,
    { token, siblings = [] }: Value,
  ): Reading | undefined =>
    ask(
      owner,
      isSingle,
      // An empty name can be no policy's.
      (source) => (token ? { kind: 'holds', source, token } : undefined),
      token ? [token, ...siblings] : [],
    );

  /** On a string, `includes` finds a part of a name. */
  const unlessText = (owner: Value, reading: Reading | undefined): Reading | undefined =>
    reading && partsIn(owner).some(({ flags }) => flags & ts.TypeFlags.StringLike)
      ? { ...reading, obstacle: 'unsupported-check' }
      : reading;

  function equals(left: Value, right: Value): Reading | undefined {
    for (const [one, other] of [
      [left, right],
      [right, left],
    ] as const) {
      if (one.isElement && other.token !== undefined) {
        const source = { name: ELEMENT, isSingle: false, domain: other.siblings ?? [] };
        return {
          ...plain({ kind: 'holds', source: ELEMENT, token: other.token }),
          sources: [source],
        };
      }
      if (!grantsIn(one)) continue;
      const isAbsence =
        other.text === 'undefined' || other.node?.kind === ts.SyntaxKind.NullKeyword;
      return isAbsence ? undefined : holds(one, true, other);
    }
    if (left.token === undefined || right.token === undefined) return undefined;
    return plain(left.token === right.token ? TRUE : FALSE);
  }

  return {
    equals,
    masked(left, right, kind) {
      const [owner, { bits, siblings = [] }] = grantsIn(left) ? [left, right] : [right, left];
      const formulaFor = (source: string): Formula | undefined =>
        bits &&
        join(
          kind,
          bits.map((token): Formula => ({ kind: 'holds', source, token })),
        );
      return ask(owner, false, formulaFor, [...(bits ?? []), ...siblings]);
    },
    holderOf: (value) => grantsIn(value)?.owner,
    contains(owner, token) {
      if (grantsIn(owner)) return unlessText(owner, holds(owner, false, token));
      if (!owner.items)
        return grantsIn(token) && holds(token, true, { ...owner, token: undefined });
      const parts = owner.items.map((item) => equals(token, item));
      return parts.every((part) => part !== undefined) ? combined('or', parts) : undefined;
    },
    containsMatch(owner, predicate) {
      const isReadable = predicate && !predicate.obstacle && predicate.subjects.length === 0;
      const tokens = isReadable ? tokensOf(predicate.formula) : [];
      const accepts = (token: string | undefined): boolean =>
        !!predicate &&
        isTrue(predicate.formula, (atom) => atom.kind === 'holds' && atom.token === token);
      const formulaFor = (source: string): Formula =>
        join('or', [
          ...tokens.filter(accepts).map((token): Formula => ({ kind: 'holds', source, token })),
          accepts(undefined) ? { kind: 'holdsOther', source, except: tokens } : FALSE,
        ]);
      const known = [...tokens, ...(predicate?.sources.flatMap(({ domain }) => domain) ?? [])];
      const reading = ask(owner, false, formulaFor, known);
      return (
        reading &&
        (isReadable && !tokens.includes('')
          ? reading
          : { ...reading, obstacle: 'unsupported-check' })
      );
    },
    flag(value) {
      const name = grantsIn(value)?.name;
      if (name === undefined) return undefined;
      const { BooleanLike, Never, Any } = ts.TypeFlags;
      const isFlag = partsIn(value).every(
        ({ flags }) =>
          flags & (BooleanLike | Never) ||
          (flags & Any && /^(is|has|can)[A-Z_]|admin$/i.test(name)),
      );
      const reading =
        isFlag && ask(value, false, (source) => ({ kind: 'holds', source, token: name }), [name]);
      return reading ? { ...reading, isBoolean: false } : undefined;
    },
  };
}
