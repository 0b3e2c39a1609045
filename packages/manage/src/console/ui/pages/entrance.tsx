import { type ReactNode, useState } from 'react';
import { type ApiError, refresh, setToken } from '../api';
import { Field } from '../parts/field';
import { explain, Skeleton } from '../parts/states';
import { recall } from '../storage';

function TokenForm(): ReactNode {
  const [text, setText] = useState('');
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        setToken(text.trim().replace(/^.*#token=/, ''));
      }}
    >
      <h1>Enter the token</h1>
      <p className="muted">
        <code>authzctx console</code> printed an address with a token. Open it, or paste it here.
      </p>
      <Field
        label="Token"
        error={
          !!recall('token') && 'That token is not the current one. Each start makes a new one.'
        }
      >
        {(control) => (
          <input
            {...control}
            type="password"
            autoComplete="off"
            autoFocus
            required
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
        )}
      </Field>
      <button className="primary">Open the console</button>
    </form>
  );
}

const TITLES: Partial<Record<ApiError['code'], string>> = {
  unauthenticated: 'Sign in first',
  denied: 'You have no access',
};

/** What stands in for the console until the server has accepted the caller. */
export function Entrance({ error }: { error?: ApiError }): ReactNode {
  if (!error) return <Skeleton />;
  return (
    <main className="entrance card">
      <img src="icon.svg" alt="" />
      {error.code === 'token-required' ? (
        <TokenForm />
      ) : (
        <div className="stack" role="alert">
          <h1>{TITLES[error.code] ?? 'The console could not start'}</h1>
          <p className="muted">
            {error.code === 'denied'
              ? `${error.message} Ask an administrator for a policy that allows it.`
              : explain(error)}
          </p>
          <button onClick={refresh}>Try again</button>
        </div>
      )}
    </main>
  );
}
