import assert from "node:assert/strict";
import { test } from "node:test";
import { Supervisor } from "../../lib/worker/supervisor.ts";
import { fakeClock } from "../support/clock.ts";

test("restarts come ever later, and a healthy minute ends the back-off", async () => {
  using clock = fakeClock();
  const RealWorker = globalThis.Worker, workers = [];
  using _ = { [Symbol.dispose]: () => globalThis.Worker = RealWorker };
  globalThis.Worker = class extends EventTarget {
    postMessage() {}
    terminate() {}
    index = workers.push(this);
  };
  const supervisor = new Supervisor({ name: "test", folder: "codecs" }, { onStart() {} });
  async function restartMs() {
    const count = workers.length, start = performance.now();
    workers.at(-1).dispatchEvent(new Event("close"));
    while (workers.length === count) await clock.advance(100);
    return Math.round(performance.now() - start);
  }
  supervisor.start();
  for (const ms of [100, 200, 400, 800, 1600, 3200, 5000]) assert.equal(await restartMs(), ms);
  await clock.advance(60_000);
  assert.equal(await restartMs(), 100);
  supervisor.stop(new Error("done"));
});
