/** What a legacy check asks about the tokens that someone holds. `source` is the grants property. */
export type Formula =
  | { readonly kind: 'holds'; readonly source: string; readonly token: string }
  | { readonly kind: 'holdsOther'; readonly source: string; readonly except: readonly string[] }
  | { readonly kind: 'not'; readonly operand: Formula }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Formula[] };

export type Atom = Extract<Formula, { source: string }>;

export const TRUE: Formula = { kind: 'and', operands: [] };
export const FALSE: Formula = { kind: 'or', operands: [] };

export const isConstant = (formula: Formula): boolean =>
  'operands' in formula && formula.operands.length === 0;

export function not(operand: Formula): Formula {
  if (operand.kind === 'not') return operand.operand;
  if (isConstant(operand)) return operand.kind === 'and' ? FALSE : TRUE;
  return { kind: 'not', operand };
}

/** Flattens, drops repeats and folds constants. */
export function join(kind: 'and' | 'or', parts: readonly Formula[]): Formula {
  const flat = parts.flatMap((part) => (part.kind === kind ? part.operands : part));
  const operands = [...new Map(flat.map((part) => [JSON.stringify(part), part])).values()];
  return (
    operands.find(isConstant) ??
    (operands.length === 1 && operands[0] ? operands[0] : { kind, operands })
  );
}

export function substitute(formula: Formula, replace: (atom: Atom) => Formula): Formula {
  if ('source' in formula) return replace(formula);
  if (formula.kind === 'not') return not(substitute(formula.operand, replace));
  return join(
    formula.kind,
    formula.operands.map((operand) => substitute(operand, replace)),
  );
}

export function atomsOf(formula: Formula): Atom[] {
  if ('source' in formula) return [formula];
  return formula.kind === 'not' ? atomsOf(formula.operand) : formula.operands.flatMap(atomsOf);
}

export function tokensOf(formula: Formula): string[] {
  return [...new Set(atomsOf(formula).flatMap((a) => (a.kind === 'holds' ? a.token : a.except)))];
}

export function isTrue(formula: Formula, test: (atom: Atom) => boolean): boolean {
  if ('source' in formula) return test(formula);
  if (formula.kind === 'not') return !isTrue(formula.operand, test);
  const holds = (operand: Formula): boolean => isTrue(operand, test);
  return formula.kind === 'and' ? formula.operands.every(holds) : formula.operands.some(holds);
}
