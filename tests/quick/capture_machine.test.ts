// The capture thread's state machine, on a scripted source with a clock of its own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { POLL } from "../../ffi/descriptor.ts";
import { monotonicNow } from "../../ffi/process.ts";
import { CaptureMachine } from "../../lib/camera/capture/machine.ts";
import { Attachment } from "../../lib/ring/attachment.ts";
import { RingState } from "../../lib/ring/state.ts";
import { RingWriter } from "../../lib/ring/writer.ts";
import { DeviceError } from "../../mod.ts";
import { fakeClock } from "../support/clock.ts";

const absent = () =>
  new DeviceError("It is gone", { operation: "open", device: "x", code: "ENOENT" });

/** `script.refusal` makes a start throw, and `script.outcome` is what a capture gives. */
function scripted(options = {}) {
  const clock = fakeClock(), ring = new RingState(), states = [];
  const script = { starts: [], stops: 0, disconnects: 0, wanted: [], outcome: "frame" };
  const source = {
    device: { path: "x", name: "x", disconnect: () => script.disconnects++ },
    start(settings) {
      script.starts.push({ ...settings, at: monotonicNow() });
      const refusal = script.refusal?.(settings);
      if (refusal) throw refusal;
      return {
        mode: { fps: 10 },
        granted: { width: settings.width ?? 640 },
        dueAt: Infinity,
        capture: (_, wanted) => script.wanted.push(wanted) && script.outcome,
        stop: () => script.stops++,
      };
    },
  };
  const machine = new CaptureMachine(source, new RingWriter(ring), options, ({ state }) => {
    if (state !== states.at(-1)) states.push(state);
  });
  /** Lets time pass in steps of a frame. A source that `isSilent` gives none. */
  async function run(ms, isSilent = false) {
    for (let passed = 0; passed < ms; passed += 100) {
      await clock.advance(100);
      machine.step(isSilent ? 0 : POLL.IN);
    }
  }
  return Object.assign(clock, { machine, ring, script, states, run, reader: new Attachment(ring) });
}

test("with no reader it stops checking frames after a second, and idles after five", async () => {
  using capture = scripted();
  const { machine, script, states, run } = capture;
  machine.open(false);
  await run(4900);
  assert.deepEqual(states, ["starting", "streaming"]);
  assert.equal(script.wanted.filter(Boolean).length, 9);
  await run(200);
  assert.deepEqual([states.at(-1), script.stops], ["idle", 1]);
  machine.wake();
  await run(100);
  assert.deepEqual(states.slice(-2), ["starting", "streaming"]);
});

test("a reader keeps it awake, and the idle timeout counts from the last", async () => {
  using capture = scripted({ idleTimeout: 2 });
  const { machine, states, run, reader } = capture;
  machine.open(false);
  const demand = reader.addDemand();
  await run(10_000);
  reader.removeDemand(demand);
  await run(1900);
  assert.equal(states.at(-1), "streaming");
  await run(200);
  assert.equal(states.at(-1), "idle");
});

test("alwaysOn overrules the idle timeout", async () => {
  using capture = scripted({ alwaysOn: true, idleTimeout: 1 });
  capture.machine.open(false);
  await capture.run(10_000);
  assert.deepEqual(capture.states, ["starting", "streaming"]);
});

test("an absent camera is an error at the start, unless it is waited for", () => {
  using capture = scripted();
  capture.script.refusal = absent;
  assert.throws(() => capture.machine.open(false), /It is gone/);
});

test("retries come ever later, up to 2 s apart, and a fault is told once", async () => {
  using capture = scripted({ wait: true, alwaysOn: true });
  const { machine, script, states, run } = capture;
  script.refusal = absent;
  machine.open(false);
  await run(8000);
  const gaps = script.starts.slice(1).map(({ at }, index) => at - script.starts[index].at);
  [100, 200, 400, 800, 1600, 2000, 2000].forEach((ms, at) =>
    assert.ok(gaps[at] > ms - 1 && gaps[at] < ms + 101, `${gaps}`)
  );
  script.refusal = undefined;
  await run(3000);
  assert.deepEqual(states, ["lost", "streaming"]);

  // Good frames have ended the back-off.
  machine.fail(new Error("EIO"));
  await run(300);
  assert.deepEqual(states.slice(2), ["failing", "streaming"]);
});

test("a camera that falls silent is restarted after the timeout and three frames", async () => {
  using capture = scripted({ alwaysOn: true, timeout: 1 });
  const { machine, ring, states, run } = capture;
  machine.open(false);
  await run(3900, true);
  assert.deepEqual(states, ["starting"], "a first frame may take longer");
  await run(500);
  await run(1200, true);
  assert.equal(states.at(-1), "streaming");
  await run(200, true);
  assert.deepEqual([states.at(-1), ring.count("restarts", 0)], ["failing", 1]);
});

test("corrupt frames do not count as life", async () => {
  using capture = scripted({ alwaysOn: true, timeout: 1 });
  capture.machine.open(false);
  await capture.run(500);
  capture.script.outcome = "corrupt";
  await capture.run(1500);
  assert.equal(capture.states.at(-1), "failing");
});

test("a refused change throws, and capture goes back to what was granted", async () => {
  using capture = scripted({ alwaysOn: true });
  const { machine, script, states, run } = capture;
  machine.open(false);
  script.refusal = ({ width }) => width === 9 && new RangeError("too small");
  assert.throws(() => machine.configure({ width: 9 }), /too small/);
  await run(100);
  assert.deepEqual(script.starts.map(({ width }) => width), [undefined, 9, 640]);
  assert.equal(states.at(-1), "streaming");
});

test("the end of an input closes it for good", async () => {
  using capture = scripted();
  capture.machine.open(false);
  capture.script.outcome = { end: "It has ended" };
  await capture.run(10_000);
  assert.deepEqual([capture.states, capture.script.starts.length], [["starting", "closed"], 1]);
});

test("a source that asks for a restart is stopped and started, with no fault", async () => {
  using capture = scripted({ alwaysOn: true });
  const { machine, script, states, run } = capture;
  machine.open(false);
  script.outcome = "restart";
  await run(100);
  script.outcome = "frame";
  await run(100);
  assert.deepEqual([script.starts.length, script.stops, states], [2, 1, ["starting", "streaming"]]);
});
