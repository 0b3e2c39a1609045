import type { Wiring } from '../wiring';

/** Each call gets a bypass of its own, so that no server or timer is started inside one. */
export const startUpWiring: Wiring = {
  frameworks: ['start-up'],
  wire(found, context) {
    for (const entry of found.filter(({ hasRun }) => !hasRun)) {
      context.change(entry.name, entry.node, [entry]).bypass(entry.node, entry.kind);
    }
  },
};
