export interface Watchdog {
  reset(): void;
  stop(): void;
}

/**
 * Calls `onSilence` unless it is reset or stopped within `seconds`, and keeps Node's process alive until then. It counts
 * ticks of a timer, not the clock, so that a frozen tab or a stalled main thread is not taken for silence.
 */
export function startWatchdog(seconds: number, onSilence: () => void): Watchdog {
  let silent = 0;
  const timer = setInterval(() => ++silent === seconds && onSilence(), 1000);
  return { reset: () => (silent = 0), stop: () => clearInterval(timer) };
}
