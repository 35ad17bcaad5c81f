import FakeTimers from "@sinonjs/fake-timers";

/** Until the end of the block, time passes only by `advance`. Messages and I/O go on as ever. */
export function fakeClock() {
  const start = performance.now(), { now } = performance;
  const clock = FakeTimers.install({
    now: Date.now(),
    toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval", "Date"],
  });
  const origin = clock.now;
  performance.now = () => start + clock.now - origin;
  return {
    async advance(ms = 0) {
      await clock.tickAsync(ms);
      // A wait on the ring ends in a task of its own.
      for (let turn = 0; turn < 4; turn++) await new Promise((resolve) => setImmediate(resolve));
    },
    [Symbol.dispose]() {
      performance.now = now;
      clock.uninstall();
    },
  };
}
