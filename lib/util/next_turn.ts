type Timers = { setImmediate(callback: () => void): unknown };

/** Resolves in the next turn of the event loop, so that waiting messages and timers can run. */
export function nextTurn(): Promise<void> {
  // `setTimeout` would wait for a millisecond or more.
  return new Promise((resolve) => (globalThis as unknown as Timers).setImmediate(resolve));
}
