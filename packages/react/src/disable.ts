import { cloneElement, isValidElement, type ReactElement, type ReactNode } from 'react';
import type { SyntheticEvent } from 'react';

type Props = Record<string, unknown>;

const FORM_CONTROLS = new Set(['button', 'fieldset', 'input', 'select', 'textarea']);

/** Components pass their callbacks anything, so this may not be given an event. */
function block(event?: Partial<SyntheticEvent>): void {
  event?.preventDefault?.();
}

function tagOverrides(tag: string, props: Props): Props {
  const handlers = Object.keys(props).filter((name) => /^on[A-Z]/.test(name));
  const overrides: Props = Object.fromEntries(handlers.map((name) => [name, undefined]));
  // A hyphen marks a custom element.
  if (FORM_CONTROLS.has(tag) || tag.includes('-')) return { ...overrides, disabled: true };
  if (tag === 'form') return { ...overrides, onSubmit: block };
  if (tag === 'a') Object.assign(overrides, { href: undefined, role: props.role ?? 'link' });
  if (props.contentEditable) overrides.contentEditable = false;
  return Object.keys(overrides).length > 0 ? { ...overrides, 'aria-disabled': true } : overrides;
}

function overridesOf({ type, props }: ReactElement<Props>): Props {
  if (typeof type === 'string') return tagOverrides(type, props);
  // Fragment, Suspense and the like take no such props.
  if (typeof type === 'symbol') return {};
  // A router's link ignores `disabled`, but does not follow a click whose default is prevented.
  const isClickable = ['onClick', 'href', 'to'].some((name) => props[name] !== undefined);
  return { disabled: true, ...(isClickable && { 'aria-disabled': true, onClick: block }) };
}

function disableNode(node: unknown): ReactNode {
  if (typeof node !== 'object' || node === null) return node as ReactNode;
  if (isValidElement<Props>(node)) return disableChildren(node, overridesOf(node));
  if (Symbol.iterator in node) return Array.from(node as Iterable<unknown>, disableNode);
  // A portal, or content that is still streaming, cannot be changed, so it is left out.
  return '$$typeof' in node || 'then' in node ? null : (node as ReactNode);
}

/** A copy with the same shape and keys, so that the controls keep their state and their place. */
export function disableChildren(element: ReactElement<Props>, overrides: Props = {}): ReactElement {
  if (element.props.children === undefined) return cloneElement(element, overrides);
  const children = disableNode(element.props.children);
  // Siblings written out in JSX have no keys, which React accepts only of separate arguments.
  return Array.isArray(children) && children.length > 1
    ? cloneElement(element, overrides, ...children)
    : cloneElement(element, overrides, children);
}
