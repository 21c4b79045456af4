/** The manifests' grace period is longer than this. */
const DRAIN_LIMIT_MS = 25_000;
/** npm passes on the Ctrl-C that the terminal has already delivered, which must not count as a second one. */
const SAME_SIGNAL_MS = 1000;

/** Aborts on SIGINT, SIGTERM or SIGHUP. A drain that is cut short loses nothing: its work is done again. */
export function stopSignal(): AbortSignal {
  const stopping = new AbortController();
  let stoppedAt = Infinity;
  const giveUp = () => {
    console.error('spikewatch: stopped before the drain had finished.');
    process.exit(1);
  };
  const stop = () => {
    if (Date.now() - stoppedAt > SAME_SIGNAL_MS) giveUp();
    if (stopping.signal.aborted) return;
    stoppedAt = Date.now();
    stopping.abort();
    setTimeout(giveUp, DRAIN_LIMIT_MS).unref();
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
  return stopping.signal;
}
