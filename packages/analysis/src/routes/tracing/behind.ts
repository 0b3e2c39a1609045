import type * as TS from 'typescript';
import { allOf } from '../../libraries/naming';
import { declarationsAt, partsOf, textOfName } from '../../support/syntax';
import { isDatabasePackage } from './built-packages';
import { calleesOf, enter, returnedBy } from './calls';
import { subtypesOf } from './classes';
import type { Call } from './code-index';
import { callsOf, sitesOf } from './contexts';
import { givenTo, parametersOf, writesTo } from './declarations';
import { implementersOf, valueOfContainer } from './implementers';
import { foreignOf } from './libraries';
import { memberOf, optionOf } from './members';
import type { Opaque, Tracer, Value } from './model';
import { distinct, spread, valuesAtPosition, valuesOf } from './values';

/** `undefined`: some of it cannot be accounted for. */
type Behind = readonly Value[] | undefined;

/** A property that is read from the expression or pattern at `written`. */
interface Reading {
  readonly name: string;
  readonly written: TS.Node;
}

type Step = Reading | { readonly node: TS.CallExpression };

/** What is wanted is this value after these steps. */
interface Goal {
  readonly value: Value;
  readonly steps: readonly Step[];
}

const MAX_STEPS = 6;
const MAX_GOALS = 3000;

/** Whether a function is only ever called by its name, so that its calls can all be listed. */
export function isOnlyCalled(t: Tracer, fn: TS.Node): boolean {
  const named = t.ts.isConstructorDeclaration(fn) ? fn.parent : fn;
  const name = textOfName(t.ts.getNameOfDeclaration(named as TS.Declaration));
  const isDecorated = t.ts.canHaveDecorators(named) && !!t.ts.getDecorators(named);
  const isInObject = [named.parent, named.parent.parent].some(
    (one) => one && t.ts.isObjectLiteralExpression(one),
  );
  const isHandedOn = (use: TS.Node): boolean =>
    declarationsAt(t, use).some(
      (one) => one === named || one === named.parent || t.ts.isTypeElement(one),
    );
  return !!name && !isDecorated && !isInObject && !t.index.handedOn.get(name)?.some(isHandedOn);
}

/** What every call in the project gives a parameter. */
function argumentsFor(t: Tracer, parameter: TS.ParameterDeclaration): Behind {
  const { ts } = t;
  const fn = parameter.parent;
  if (parameter.dotDotDotToken || !isOnlyCalled(t, fn)) return undefined;
  const isConstructor = ts.isConstructorDeclaration(fn);
  if (isConstructor && subtypesOf(t, [fn.parent]).size > 1) return undefined;
  const sites: Call[] = isConstructor ? sitesOf(t, fn.parent) : callsOf(t, fn);
  if (sites.length === 0) return undefined;
  const position = parametersOf(t, fn).indexOf(parameter);
  const given = sites.map((site) =>
    valuesAtPosition(t, spread(t, site.arguments ?? [], undefined), position),
  );
  return allOf([
    ...given,
    parameter.initializer ? valuesOf(t, parameter.initializer, undefined) : [],
  ]);
}

/** A container's `get<T>()` may hand the project's own things back. */
function givesItsOwn({ ts, checker }: Tracer, { node, declarations }: Opaque): boolean {
  const { Any, Unknown, Instantiable } = ts.TypeFlags;
  const signatures = (declarations ?? [node]).flatMap((one) =>
    checker.getTypeAtLocation(one).getCallSignatures(),
  );
  const isConcrete = (one: TS.Signature): boolean =>
    !one.typeParameters && !(one.getReturnType().flags & (Any | Unknown | Instantiable));
  return signatures.length > 0 && signatures.every(isConcrete);
}

/** The objects of the project that a value of this type may be, and that have the property. */
function holdersOf(t: Tracer, { written, name }: Reading): Behind {
  const { ts, checker } = t;
  const type = checker.getTypeAtLocation(written).getNonNullableType();
  const find = (): Behind =>
    allOf(
      partsOf(type).map((part) => {
        const property = part.getProperty(name);
        if (!property) return undefined;
        const found = implementersOf(t, part, property);
        if (!(property.flags & ts.SymbolFlags.Optional))
          return found.length > 0 ? found : undefined;
        const wanted = checker.getTypeOfSymbol(property);
        const others = (t.index.members.get(name) ?? [])
          .filter((member) => checker.isTypeAssignableTo(checker.getTypeAtLocation(member), wanted))
          .map((member) => valueOfContainer(t, member));
        return [...found, ...others];
      }),
    );
  return t.once(`holders ${t.idOf(type)} ${name}`, find, () => undefined);
}

const goalsOf = (values: Behind, steps: readonly Step[]): Goal[] | undefined =>
  values?.map((value) => ({ value, steps }));

const propertyOf = ({ checker }: Tracer, { written, name }: Reading): TS.Symbol | undefined =>
  checker.getTypeAtLocation(written).getNonNullableType().getProperty(name);

function readFrom(
  t: Tracer,
  holders: Behind,
  reading: Reading,
  steps: readonly Step[],
): Goal[] | undefined {
  const declarations = propertyOf(t, reading)?.declarations;
  if (!declarations || !holders) return undefined;
  const assigned = writesTo(t, reading.name, declarations).flatMap(({ right }) =>
    valuesOf(t, right, undefined),
  );
  const goals = holders.map((holder) => {
    const typed = holder.kind === 'opaque' && holdersOf(t, reading);
    return typed
      ? goalsOf(optionOf(t, typed, reading.name), steps)
      : goalsOf([holder], [reading, ...steps]);
  });
  return allOf([...goals, goalsOf(assigned, steps)]);
}

/** Takes the first of the steps, from a value of the project's. */
function stepForward(
  t: Tracer,
  value: Value,
  step: Step,
  rest: readonly Step[],
): Goal[] | undefined {
  if ('name' in step) {
    const isOptional = (propertyOf(t, step)?.flags ?? 0) & t.ts.SymbolFlags.Optional;
    return goalsOf(memberOf(t, value, step.name) ?? (isOptional ? [] : undefined), rest);
  }
  if (value.kind !== 'function' || value.node.asteriskToken) return undefined;
  const { invocation } = calleesOf(t, step.node, undefined);
  return goalsOf(returnedBy(t, enter(t, value, invocation)), rest);
}

/** Goes to where an opaque value comes from. */
function stepBack(t: Tracer, { node, scope }: Opaque, steps: readonly Step[]): Goal[] | undefined {
  const { ts } = t;
  const { parent } = node;
  if (ts.isPropertyAccessExpression(node)) {
    const reading = { name: node.name.text, written: node.expression };
    return readFrom(t, valuesOf(t, node.expression, scope), reading, steps);
  }
  if (ts.isCallExpression(node))
    return goalsOf(calleesOf(t, node, scope).callees, [{ node }, ...steps]);
  if ((parent as TS.NamedDeclaration).name !== node) return undefined;
  if (ts.isParameter(parent)) return goalsOf(argumentsFor(t, parent), steps);
  if (!ts.isBindingElement(parent) || !ts.isObjectBindingPattern(parent.parent)) return undefined;
  const reading = { name: textOfName(parent.propertyName ?? parent.name), written: parent.parent };
  return allOf([
    readFrom(t, givenTo(t, parent.parent.parent, scope), reading, steps),
    goalsOf(parent.initializer ? valuesOf(t, parent.initializer, scope) : [], steps),
  ]);
}

/** The goals that one leads to, or `'found'` if it is an answer. */
function follow(t: Tracer, { value, steps }: Goal): Goal[] | 'found' | undefined {
  const [first, ...rest] = steps;
  if (value.kind !== 'opaque') return first ? stepForward(t, value, first, rest) : 'found';
  const foreign = foreignOf(t, value);
  const reading = first && 'name' in first && { name: first.name, written: value.node };
  if (!foreign && reading && holdersOf(t, reading)) return readFrom(t, [value], reading, rest);
  if (!foreign) return steps.length < MAX_STEPS ? stepBack(t, value, steps) : undefined;
  const isOwnToTheEnd = steps.every(
    (step) => 'name' in step || (step === first && givesItsOwn(t, value)),
  );
  return isOwnToTheEnd && foreign.from && !isDatabasePackage(foreign.from) ? 'found' : undefined;
}

/**
 * Where a frame's own arguments say no more, this asks the whole project: every caller of a
 * function, and every object that has a property. An opaque value in the answer is a library's.
 */
export function valuesBehind(t: Tracer, start: Opaque): Behind {
  const keyOf = ({ value, steps }: Goal): string =>
    [value.id, ...steps.map((step) => ('name' in step ? step.name : t.idOf(step.node)))].join(' ');
  const search = (): Behind => {
    const goals = new Map<string, Goal>([[start.id, { value: start, steps: [] }]]);
    const found: Value[] = [];
    for (const goal of goals.values()) {
      const next = goals.size < MAX_GOALS ? follow(t, goal) : undefined;
      if (!next) return undefined;
      if (next === 'found') found.push(goal.value);
      else for (const one of next) if (!goals.has(keyOf(one))) goals.set(keyOf(one), one);
    }
    return distinct(found);
  };
  return t.once(`behind ${start.id}`, search, () => undefined);
}
