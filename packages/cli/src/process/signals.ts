const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `work` with the signals that would end the process going to `handler` instead. */
export async function handlingStopSignals<T>(
  handler: (signal: NodeJS.Signals) => void,
  work: () => Promise<T>,
): Promise<T> {
  for (const signal of STOP_SIGNALS) process.on(signal, handler);
  try {
    return await work();
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, handler);
  }
}
