// The thread that makes all calls to one device, so that no other thread ever blocks on it.
import { POLL, Waker } from "../../../ffi/descriptor.ts";
import { monotonicNow } from "../../../ffi/process.ts";
import { inheritResourceTable } from "../../../ffi/resource_table.ts";
import { H264Forwarder } from "../../codecs/h264/forwarder.ts";
import { RingState } from "../../ring/state.ts";
import { RingWriter } from "../../ring/writer.ts";
import type { CameraStatus } from "../../sources/options.ts";
import type { FedSource } from "../../sources/program/source.ts";
import type { Source, SourceDevice } from "../../sources/source.ts";
import { listAll, loadModuleCode, openDevice, sourceFor } from "../../sources/table.ts";
import { V4l2Handle } from "../../sources/v4l2/handle.ts";
import { setRunsAsCommand } from "../../util/audience.ts";
import { maybeCollectGarbage } from "../../util/garbage.ts";
import { watchCalls } from "../../v4l2/node.ts";
import type { FrameWriter } from "../../v4l2/writer.ts";
import { Heartbeat } from "../../worker/heartbeat.ts";
import { answerCalls, notifyOwner, serializeError } from "../../worker/scope.ts";
import { HandoffSender } from "../handoff/sender.ts";
import { CaptureMachine } from "./machine.ts";
import type { DeviceOperations, Notice } from "./protocol.ts";

const notify = notifyOwner<Notice>;

let waker: Waker | undefined;
let heartbeat: Heartbeat;
let ring: RingWriter | undefined;
let h264Forwarder: H264Forwarder;
/** What this worker serves. A source's device can change, so it is read from here each time. */
let served: Pick<Source, "device"> | undefined;
/** The device, if this worker serves only a camera's controls. */
let controlHandle: V4l2Handle | undefined;
let machine: CaptureMachine | undefined;
let writer: FrameWriter | undefined;

/** The number of calls that have woken this thread and have not been answered yet. */
let backlog = 0;

/**
 * Whether to leave the descriptor out of one wait, because it reports an error whose cause is
 * unknown.
 */
let skipsDevice = false;

const operations: DeviceOperations = {
  inherit(wakerFd, shared) {
    waker = new Waker(wakerFd);
    setRunsAsCommand(shared.runsAsCommand);
    heartbeat = new Heartbeat(shared.heartbeat);
    heartbeat.beginWork();
    watchCalls(() => heartbeat.noteProgress());
    if (shared.ring) {
      const state = new RingState(shared.ring);
      const handoffSender = new HandoffSender(shared.handoffTable!, state, notify);
      h264Forwarder = new H264Forwarder(
        state.words,
        notify,
        (problem) => notify({ type: "h264-problem", problem }),
      );
      ring = new RingWriter(state, (image, stamp) => {
        handoffSender.send(image, stamp.sequence, stamp.timestamp);
        if (image.format === "H264") h264Forwarder.forward(image, stamp);
      });
    }
    inheritResourceTable(shared.resourceTable);
  },

  list: listAll,

  async openDevice(record) {
    served = { device: await openDevice(record, notify) };
  },

  followCamera(record, controls) {
    controlHandle ??= new V4l2Handle(record, { controls, captures: false }, notify);
    controlHandle.follow(record);
    served = { device: controlHandle };
  },

  async openCamera(options, resumed, record) {
    const source = await sourceFor(options, {
      ring: ring!,
      h264Forwarder,
      notify,
      resumed,
      record,
    });
    served = source;
    const report = (status: CameraStatus, demand: number) =>
      notify({ type: "status", status, demand });
    machine = new CaptureMachine(source, ring!, options, report);
    machine.open(resumed);
    return { flipsInSensor: source.flipsInSensor ?? false };
  },

  async loadModuleCode() {
    await loadModuleCode();
  },

  async openOutput(path, request, fps) {
    const { FrameWriter } = await import("../../v4l2/writer.ts");
    writer = new FrameWriter(path, request, fps);
    const { granted, places } = writer;
    return { granted, places };
  },

  describe: () => device().describe(),
  controls: () => device().controls(),
  setControls: (values) => device().setControls(values),
  watchControls: () => device().watchControls(),
  mirrorControl: (name, value) => served?.device.kept?.mirror(name, value),
  restoreControls: () => device().restoreControls?.() ?? [],
  configure: (settings) => machine!.configure(settings),
  wake: () => machine!.wake(),
  replayH264: () => h264Forwarder.replayIfRequested(),
  reapReaders: () => ring!.reapDeadReaders(),
  write: (parts) => writer!.write(parts),

  feed(item) {
    const source = served as FedSource;
    if (item) source.feed(item);
    if (source.progress !== "stopped") machine!.step(POLL.IN);
    if (source.progress === "stopped") source.reset();
    return source.progress;
  },

  close() {
    waker = undefined;
    machine?.stop();
    served?.device.disconnect();
    served?.device.close?.();
    writer?.close();
    ring?.wipeUnheld();
  },
};

const device = (): SourceDevice => served!.device;

/** Waits for the device and serves it, until a call is about to arrive. */
function serve(): void {
  backlog--;
  // Even with calls waiting the device gets one step, so that a flood of calls cannot starve it.
  for (let first = true; waker && (first || backlog <= 0); first = false) {
    const interest = machine?.interest ?? 0;
    const timeout = backlog > 0 ? 0 : (machine?.deadline ?? Infinity) - monotonicNow();
    const fd = skipsDevice && !interest ? -1 : served?.device.fd ?? -1;
    const eventMask = served?.device.eventMask ?? POLL.EVENT;
    heartbeat.endWork();
    const events = waker.wait(fd, eventMask | interest, timeout);
    heartbeat.beginWork();
    backlog += waker.takeWakes();
    skipsDevice = false;
    const restarted = (events & POLL.EVENT || (events && !interest)) &&
      forwardEvents(events, eventMask);
    // After a restart, the poll's result is that of the old session.
    machine?.step(restarted ? 0 : events);
    maybeCollectGarbage();
  }
}

/**
 * Forwards the device's events to the owner, and returns whether they ended the running session.
 */
function forwardEvents(polled: number, eventMask: number): boolean {
  try {
    const events = device().takeEvents();
    skipsDevice = events.length === 0 && polled !== eventMask;
    for (const event of events) notify({ type: "event", event });
    if (events.every(({ type }) => type === "control")) return false;
    machine?.followSource();
  } catch (error) {
    if (machine) machine.fail(error);
    else notify({ type: "lost", failure: serializeError(error) });
    device().disconnect(true);
  }
  return true;
}

answerCalls(operations, serve);
