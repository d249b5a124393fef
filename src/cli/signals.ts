const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** Aborts on Ctrl-C or SIGTERM, so that the run can close its files. A second signal ends the process at once. */
export function abortOnSignal(): AbortSignal {
  const controller = new AbortController();
  const stop = (): void => {
    controller.abort();
    // `timeout` and `npm run` each pass one Ctrl-C on twice.
    setTimeout(() => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
    }, 500).unref();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  return controller.signal;
}
