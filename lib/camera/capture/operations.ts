// The capture thread's end of the calls in protocol.ts.
import { POLL, Waker } from "../../../ffi/descriptor.ts";
import { inheritResourceTable } from "../../../ffi/resource_table.ts";
import { RingState } from "../../ring/state.ts";
import type { CameraStatus } from "../../ring/status.ts";
import { RingWriter } from "../../ring/writer.ts";
import type { SourceContext } from "../../sources/context.ts";
import { lacksCode, loadLackingCode } from "../../sources/late_code.ts";
import type { FedSource } from "../../sources/program/mod.ts";
import { loadSource } from "../../sources/table.ts";
import { V4l2Handle } from "../../sources/v4l2/handle.ts";
import { setRunsAsCommand } from "../../util/audience.ts";
import { watchCalls } from "../../v4l2/node.ts";
import type { FrameWriter } from "../../v4l2/writer.ts";
import { Heartbeat } from "../../worker/heartbeat.ts";
import { HandoffSender } from "../handoff/sender.ts";
import { type DeviceLoop, notify } from "./loop.ts";
import { CaptureMachine } from "./machine.ts";
import type { DeviceOperations } from "./protocol.ts";

export function deviceOperations(loop: DeviceLoop): DeviceOperations {
  let ring: RingWriter | undefined;
  let context: SourceContext | undefined;
  let writer: FrameWriter | undefined;

  return {
    inherit(wakerFd, shared) {
      const heartbeat = new Heartbeat(shared.heartbeat);
      heartbeat.beginWork();
      loop.start(new Waker(wakerFd), heartbeat);
      setRunsAsCommand(shared.runsAsCommand);
      watchCalls(() => heartbeat.noteProgress());
      ring = shared.ring && new RingWriter(new RingState(shared.ring));
      inheritResourceTable(shared.resourceTable);
    },

    list: async () => (await import("../../sources/v4l2/mod.ts")).listAll(),

    async openDevice(record) {
      const { openDevice } = await loadSource({ device: record.path });
      loop.served = { device: await openDevice!(record, notify) };
    },

    followCamera(record, controls) {
      loop.served ??= { device: new V4l2Handle(record, { controls, captures: false }, notify) };
      (loop.device as V4l2Handle).follow(record);
    },

    async openCamera(options, handoffTable, resumed) {
      const sender = new HandoffSender(handoffTable, ring!.state.heap, notify);
      ring!.listeners.push((image, stamp) => sender.send(image, stamp.sequence, stamp.timestamp));
      context = { ring: ring!, notify, resumed: resumed !== undefined, ...resumed };
      const device = context.record?.path ?? options.device;
      const source = await (await loadSource({ ...options, device })).openSource(options, context);
      const machine = new CaptureMachine(source, ring!, options, report);
      loop.served = source;
      loop.machine = machine;
      await withCode(() => machine.open(resumed !== undefined));
      return { flipsInSensor: source.flipsInSensor ?? false };
    },

    async openOutput(path, request, fps) {
      const { FrameWriter } = await import("../../v4l2/writer.ts");
      writer = new FrameWriter(path, request, fps);
      return { granted: writer.granted, places: writer.places };
    },

    loadCode: loadLackingCode,
    describe: () => loop.device.describe(),
    controls: () => loop.device.controls(),
    setControls: (values) => loop.device.setControls(values),
    watchControls: () => loop.device.watchControls(),
    mirrorControl: (name, value) => loop.served?.device.kept?.mirror(name, value),
    restoreControls: () => loop.device.restoreControls?.() ?? [],
    configure: (settings) => withCode(() => loop.machine!.configure(settings)),
    wake: () => loop.machine!.wake(),
    replayFrames: () => context?.forwarder?.replayIfRequested(),
    reapReaders: () => ring!.reapDeadReaders(),
    write: (parts) => writer!.write(parts),

    feed(item) {
      const source = loop.served as FedSource;
      if (item) source.feed(item);
      if (source.progress !== "stopped") loop.machine!.step(POLL.IN);
      if (source.progress === "stopped") source.reset();
      return source.progress;
    },

    close() {
      loop.stop();
      writer?.close();
      ring?.wipeUnheld();
    },
  };
}

function report(status: CameraStatus, demand: number): void {
  if (lacksCode()) notify({ type: "lacks-code" });
  notify({ type: "status", status, demand });
}

/** Runs a start of capture, and runs it again if all that it lacked was code. */
async function withCode(start: () => void): Promise<void> {
  try {
    start();
  } catch (error) {
    if (!lacksCode()) throw error;
    await loadLackingCode();
    start();
  }
}
