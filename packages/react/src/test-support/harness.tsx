// Runs in the browser. A test drives it through `window.harness`.
import { type ReactNode, StrictMode, useInsertionEffect } from 'react';
import { flushSync } from 'react-dom';
import { createRoot, hydrateRoot, type Root } from 'react-dom/client';
import { renderToString } from 'react-dom/server.browser';
import { Permission, SatProvider, usePermission, useSat } from '..';

const loads: { principal: unknown; signal: AbortSignal; resolve: any; reject: any }[] = [];
/** Every state that reached the DOM, however briefly. */
const commits: string[] = [];
const clicks: string[] = [];
const container = document.body.appendChild(document.createElement('div'));
let root: Root | undefined;

/** Like a router's link, it knows nothing of `disabled`. */
function Link({ to, onClick, children }: { to: string; onClick?: any; children: ReactNode }) {
  const follow = (event: any) => {
    onClick?.(event);
    if (!event.defaultPrevented) clicks.push(to);
    event.preventDefault();
  };
  return (
    <a href={to} onClick={follow}>
      {children}
    </a>
  );
}

function Probe({ principal }: { principal: unknown }) {
  const { status, error, reload } = useSat();
  const state = `${principal} ${status} ${usePermission('write')}`;
  useInsertionEffect(() => {
    if (commits.at(-1) !== state) commits.push(state);
  });
  return (
    <>
      <output data-state={state}>{error?.message}</output>
      <button onClick={reload}>reload</button>
      <Permission route="write" mode="disable">
        <input defaultValue="" />
        <button onClick={() => clicks.push('button')}>button</button>
        <div onClick={() => clicks.push('div')}>div</div>
        <Link to="link">link</Link>
      </Permission>
    </>
  );
}

function tree(props: any) {
  const source = (signal: AbortSignal) =>
    new Promise<any>((resolve, reject) => {
      loads.push({ principal: props.principal, signal, resolve, reject });
    });
  return (
    <StrictMode>
      <SatProvider source={source} {...props}>
        <Probe principal={props.principal} />
      </SatProvider>
    </StrictMode>
  );
}

const loadsOf = (principal: unknown) => loads.filter((load) => load.principal === principal);

Object.assign(window, {
  harness: {
    render: (props: object) =>
      flushSync(() => (root ??= createRoot(container)).render(tree(props))),
    hydrate(props: object) {
      container.innerHTML = renderToString(tree(props));
      root = hydrateRoot(container, tree(props));
    },
    answer: ([principal, sat]: unknown[]) =>
      loadsOf(principal).forEach(({ resolve }) => resolve(sat)),
    fail: (principal: unknown) => loadsOf(principal).forEach(({ reject }) => reject('offline')),
    wanted: () => loads.filter(({ signal }) => !signal.aborted).map(({ principal }) => principal),
    loadCount: () => loads.length,
    commits: () => commits,
    clicks: () => clicks,
  },
});
