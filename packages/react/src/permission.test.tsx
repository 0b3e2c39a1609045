import { lazy, type ReactNode } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { AllowedProvider, DeniedProvider, Permission, SatProvider, usePermission, useSat } from '.';

const sat: any = {
  version: 1,
  routes: { open: 'allowed', some: 'conditional', shut: 'denied', future: 'pending' },
};
const source = vi.fn();
const warnings = vi.spyOn(console, 'error');
afterEach(() => expect(warnings).not.toHaveBeenCalled());

function render(node: ReactNode, props: object = { initial: { principal: 'a', sat } }) {
  return renderToStaticMarkup(
    <SatProvider principal="a" source={source} {...props}>
      {node}
    </SatProvider>,
  );
}

function Status() {
  const { error, status } = useSat();
  return <>{error?.message ?? status}</>;
}

test.each([
  ['open', true, true],
  ['some', true, false],
  ['shut', false, false],
  ['future', false, false],
  ['unlisted', false, false],
  ['constructor', false, false],
  ['__proto__', false, false],
  [undefined as never, false, false],
  [['open', 'some'], true, false],
  [['open', 'shut'], false, false],
  [[], false, false],
])('route %j: permitted %s, strictly %s', (route, permitted, strictly) => {
  const Hook = () => <>{`${usePermission(route)} ${usePermission(route, { strict: true })}`}</>;
  const shown = (strict: boolean) =>
    render(
      <Permission route={route} strict={strict} fallback="false">
        true
      </Permission>,
    );

  expect(render(<Hook />)).toBe(`${permitted} ${strictly}`);
  expect([shown(false), shown(true)]).toEqual([`${permitted}`, `${strictly}`]);
});

describe('on a server', () => {
  const controls = (
    <>
      <Permission route="open" fallback="no">
        hidden
      </Permission>
      <Permission route="open" loading="wait">
        hidden
      </Permission>
      <Permission route="open" mode="disable">
        <button />
      </Permission>
    </>
  );

  test.each([
    ['no SAT', {}],
    ["another principal's SAT", { initial: { principal: 'b', sat } }],
    ['an unknown principal', { principal: undefined, initial: { principal: undefined, sat } }],
  ])('%s gives no live control, no fallback and no request', (_, props) => {
    expect(render(controls, props)).toBe('wait<button disabled=""></button>');
    expect(source).not.toHaveBeenCalled();
  });

  test('a malformed initial SAT is a failure', () => {
    const props = { initial: { principal: 'a', sat: { ...sat, version: 2 } } };
    expect(render(controls, props)).toBe('no<button disabled=""></button>');
    expect(render(<Status />, props)).toBe('This is not a SAT: its version must be 1, not 2.');
  });
});

describe('disable', () => {
  const Button = (props: any) => <button disabled={props.disabled}>{props.children}</button>;
  const Tooltip = ({ children }: any) => <span>{children}</span>;
  const Menu = ({ children }: any) => <>{children.map((child: ReactNode) => child)}</>;
  const Field = ({ children }: any) => children('text');
  const streaming: any = lazy(() => new Promise(() => {}));

  test.each<[string, ReactNode, string]>([
    ['an enabled button', <button disabled={false} />, '<button disabled=""></button>'],
    ['a component', <Button>Go</Button>, '<button disabled="">Go</button>'],
    ['a link', <a href="/new">Go</a>, '<a role="link" aria-disabled="true">Go</a>'],
    ['a clickable element', <div onClick={source} />, '<div aria-disabled="true"></div>'],
    [
      'nested controls',
      <p>
        Name <input />
        <>
          <select />
          <textarea />
        </>
      </p>,
      '<p>Name <input disabled=""/><select disabled=""></select><textarea disabled=""></textarea></p>',
    ],
    [
      'a control in a component',
      <Tooltip>
        <input />
      </Tooltip>,
      '<span><input disabled=""/></span>',
    ],
    ['a list of one', <Menu>{[<input key="a" />]}</Menu>, '<input disabled=""/>'],
    ['an iterable', new Set([<input key="a" />]), '<input disabled=""/>'],
    ['a render function', <Field>{(text: string) => text}</Field>, 'text'],
    ['content that is still streaming', streaming, ''],
  ])('%s', (_, children, html) => {
    expect(
      render(
        <Permission route="shut" mode="disable">
          {children}
        </Permission>,
      ),
    ).toBe(html);
  });

  test('permission does not enable a control that is disabled for another reason', () => {
    expect(
      render(
        <Permission route="open" mode="disable">
          <input disabled />
        </Permission>,
      ),
    ).toBe('<input disabled=""/>');
  });
});

test('the fixed providers answer for every route but the exceptions', () => {
  const States = () => <>{['a', 'b', 'toString'].map(useSat().stateOf).join()}</>;

  expect(
    renderToStaticMarkup(
      <AllowedProvider except={{ b: 'denied' }}>
        <States />
      </AllowedProvider>,
    ),
  ).toBe('allowed,denied,allowed');
  expect(
    renderToStaticMarkup(
      <DeniedProvider except={{ b: 'conditional' }}>
        <States />
      </DeniedProvider>,
    ),
  ).toBe('denied,conditional,denied');
  expect(
    render(
      <DeniedProvider>
        <Permission route="open">shown</Permission>
      </DeniedProvider>,
    ),
  ).toBe('');
});

test('a missing provider is an error that names the remedy', () => {
  expect(() => renderToStaticMarkup(<Permission route="open" />)).toThrow(/need a <SatProvider>/);
});
