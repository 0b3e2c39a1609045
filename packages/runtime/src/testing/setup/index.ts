import { allowWithoutRun } from '../../enforce/context';

if (process.env.NODE_ENV === 'production') {
  throw new Error(
    '@authzctx/runtime/testing/setup allows everything outside a run, so it does not load when ' +
      'NODE_ENV is "production". Import it only from tests.',
  );
}
allowWithoutRun();
