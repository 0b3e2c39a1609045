// A server process that does what its parent asks.
import { openPolicyStore } from '../index';
import { can } from './documents';

let store;
const methods = {
  open: async (options) => void (store = await openPolicyStore({ ...options, onError() {} })),
  can: (principal, action) => can(store, principal, action),
  /** Has the process killed inside a PGlite transaction, just after a statement. */
  async dieAfter(words) {
    const { prototype } = (await import('@electric-sql/pglite')).PGlite;
    const { transaction } = prototype;
    prototype.transaction = function (body) {
      return transaction.call(this, (real) => {
        async function query(text, values) {
          const result = await real.query(text, values);
          if (text.includes(words)) process.kill(process.pid, 'SIGKILL');
          return result;
        }
        return body({ ...real, query });
      });
    };
  },
};

process.on('disconnect', () => process.exit());
process.on('message', ({ id, method, args }) => {
  (methods[method] ?? store[method])(...args).then(
    (value) => process.send({ id, value }),
    ({ code, message }) => process.send({ id, error: { code, message } }),
  );
});
