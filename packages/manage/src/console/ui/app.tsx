import { Fragment, type ReactNode, useEffect, useState } from 'react';
import type { Session } from '../api/contract';
import { refresh, useApi } from './api';
import { ConsoleContext, type Proposal } from './context';
import { linkTo, type Place, usePlace } from './navigation';
import { Entrance } from './pages/entrance';
import { HistoryPage } from './pages/history';
import { MatrixPage } from './pages/matrix';
import { PoliciesPage } from './pages/policies';
import { NewPolicyPage, PolicyPage } from './pages/policy';
import { PrincipalPage } from './pages/principal';
import { PrincipalsPage } from './pages/principals';
import { SimulatorPage } from './pages/simulator';
import { focusHeading, Heading } from './parts/heading';
import { Empty } from './parts/states';
import { Review } from './review/review';

const TOAST_MILLISECONDS = 6000;
const SECTIONS = [
  ['Policies', 'policies', 'policy', 'new-policy'],
  ['Principals', 'principals', 'principal'],
  ['Simulator', 'simulator'],
  ['Routes', 'routes'],
  ['History', 'history'],
] as const;

function pageAt({ page, params }: Place): ReactNode {
  const get = (key: string): string => params.get(key) ?? '';
  if (page === 'policies') return <PoliciesPage />;
  if (page === 'new-policy') return <NewPolicyPage key={get('from')} from={get('from')} />;
  if (page === 'policy')
    return <PolicyPage key={get('name')} name={get('name')} tab={get('tab')} />;
  if (page === 'principals') return <PrincipalsPage />;
  if (page === 'principal')
    return <PrincipalPage key={get('id')} id={get('id')} tab={get('tab')} />;
  if (page === 'simulator') return <SimulatorPage key={String(params)} given={params} />;
  if (page === 'routes') return <MatrixPage key={get('principal')} principal={get('principal')} />;
  if (page === 'history') return <HistoryPage />;
  return (
    <>
      <Heading title="Page not found" />
      <Empty title="The console has no such page">
        <a href={linkTo('policies')}>Go to the policies</a>
      </Empty>
    </>
  );
}

function Workspace({ session }: { session: Session }): ReactNode {
  const place = usePlace();
  const [proposal, propose] = useState<Proposal>();
  const [toast, setToast] = useState<{ text: string }>();
  useEffect(() => propose(undefined), [place.page, String(place.params)]);
  useEffect(() => {
    if (!toast) return;
    // The button that began the change may be about to go.
    focusHeading();
    const timer = setTimeout(() => setToast(undefined), TOAST_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [toast]);

  function finish({ done, onSaved }: Proposal): void {
    propose(undefined);
    setToast({ text: done });
    onSaved?.();
    refresh();
  }

  return (
    <ConsoleContext value={{ ...session, propose }}>
      <button className="skip" onClick={focusHeading}>
        Skip to content
      </button>
      <header className="top">
        <span className="brand">
          <img src="icon.svg" alt="" /> authzctx
        </span>
        <nav aria-label="Sections">
          {SECTIONS.map(([label, ...pages]) => (
            <a
              key={label}
              href={linkTo(pages[0])}
              aria-current={pages.some((page) => page === place.page) ? 'page' : undefined}
            >
              {label}
            </a>
          ))}
        </nav>
        <span className="caller">
          {!session.canManage && <span className="badge">View only</span>} {session.principal}
        </span>
      </header>
      <main>
        <Fragment key={place.page}>{pageAt(place)}</Fragment>
      </main>
      {proposal && (
        <Review
          proposal={proposal}
          onSaved={() => finish(proposal)}
          onClose={() => propose(undefined)}
        />
      )}
      <div className="toast" role="status">
        {toast && !proposal && <p>{toast.text}</p>}
      </div>
    </ConsoleContext>
  );
}

export function App(): ReactNode {
  const session = useApi<Session>('session');
  return session.data ? <Workspace session={session.data} /> : <Entrance error={session.error} />;
}
