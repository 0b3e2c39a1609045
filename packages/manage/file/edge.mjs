// The Edge runtime has no files, and loads the set-up module through any guarded module. It opens no
// runs either, so auditing is what lets a `withGrant` in a session function pass there.
export function optionsFromEnvironment() {
  return { mode: 'audit', store: { load: () => [] } };
}
