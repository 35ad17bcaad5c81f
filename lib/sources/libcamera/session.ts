import { mapOver } from "../../../ffi/memory.ts";
import { monotonicNow } from "../../../ffi/process.ts";
import { wrapImage } from "../../pixel/layout.ts";
import type { CaptureMode } from "../../ring/status.ts";
import type { RingWriter } from "../../ring/writer.ts";
import type { CaptureOptions, Flips } from "../options.ts";
import { Publisher } from "../publisher.ts";
import type { CaptureSession, Outcome } from "../source.ts";
import { claimParts, type Delivery, REFILL_MS, requireRoom } from "../transfer.ts";
import { InPlaceTransfer } from "../transfer_in_place.ts";
import { type LibcameraChild, libcameraError } from "./child.ts";
import { colorOf, fourccOf, LABELS } from "./formats.ts";
import type { LibcameraHandle } from "./handle.ts";
import { libcameraControls, manualExposureTime, type StreamFacts } from "./libcamera_controls.ts";
import type { StreamOptions } from "./protocol.ts";
import { ModuleQueue } from "./queue.ts";
import { chooseRates } from "./sensor_modes.ts";
import { WarmUp } from "./warm_up.ts";

/** When frames are overdue, a child that takes longer than this to answer has hung. */
const PING_TIMEOUT_MS = 2000;

/** A camera that stopped less than this long ago starts again with no wait for its exposure. */
const PAUSE_MS = 1000;

/** A hardware encoder holds two imported buffers, and capture needs two more. */
const MIN_BUFFERS_FOR_IMPORT = 4;

/** One run of capture from a module. libcamera's buffers are mapped over slots of the ring. */
export class LibcameraSession implements CaptureSession {
  readonly mode: CaptureMode;
  readonly mayPause = false;
  readonly #handle: LibcameraHandle;
  readonly #child: LibcameraChild;
  readonly #facts: StreamFacts;
  readonly #stride: number;
  readonly #queue: ModuleQueue;
  readonly #transfer: InPlaceTransfer;
  readonly #publisher: Publisher;
  readonly #warmUp: WarmUp;
  #refillAt = Infinity;
  #lastFrameAt = -Infinity;
  #mustRestart = false;

  /** Acquires, configures and starts the module. `previous` is the session before this one. */
  constructor(
    handle: LibcameraHandle,
    ring: RingWriter,
    stream: Omit<StreamOptions, "orientation">,
    options: CaptureOptions,
    previous?: LibcameraSession,
  ) {
    const { child, isRaspberryPi } = handle.open();
    const orientation = orientationOf(handle, options.sensorFlips);
    const granted = child.call("configure", { ...stream, orientation });
    const { width, height, ranges, bytes } = granted;
    this.#handle = handle;
    this.#child = child;
    this.#stride = granted.stride;
    this.#queue = new ModuleQueue(child, bytes);
    this.#transfer = new InPlaceTransfer(ring, this.#queue, (index) => {
      const memory = claimParts(ring, [bytes]);
      if (!memory) return undefined;
      const fd = this.#queue.descriptors[index];
      if (!mapOver(memory.regions[0], fd, 0)) {
        ring.detach(memory.slot);
        return undefined;
      }
      if (this.#queue.count >= MIN_BUFFERS_FOR_IMPORT) ring.allowImport(memory.slot, fd);
      return memory;
    }, false);

    const rates = chooseRates(ranges, options.fps);
    const fps = rates.fps || options.fps;
    const isPaced = fps !== rates.sensorFps;
    this.#facts = { width, height, ranges, isRaspberryPi, ...rates };
    this.#publisher = new Publisher(ring, { fps: isPaced ? fps : undefined, settles: true });
    this.#warmUp = new WarmUp(previous !== undefined && previous.#hasJustRun(child));
    try {
      const color = colorOf(granted);
      this.mode = {
        format: fourccOf(granted.format),
        width,
        height,
        fps: fps ?? 0,
        color: {
          matrix: options.color?.matrix ?? color.matrix,
          range: options.color?.range ?? color.range,
        },
      };
      requireRoom(this.#queue.count, [bytes]);
      handle.useRanges(ranges);
      child.call("start", libcameraControls(handle.values, this.#facts));
      if (!this.#transfer.prepare(options.dmabuf ?? false)) {
        throw new RangeError("The ring has no room for the module's buffers. Release some frames");
      }
    } catch (error) {
      this.stop();
      throw error;
    }
    handle.onValues = () => {
      // The sensor takes new flips only at a start.
      this.#mustRestart = orientationOf(handle, options.sensorFlips) !== orientation;
      child.call("setControls", libcameraControls(handle.values, this.#facts));
    };
  }

  /** What the child sent during a call has been read already, so `poll` will not tell of it. */
  get dueAt(): number {
    const { frames, failure, peerValues } = this.#child;
    return frames.length > 0 || failure || peerValues || this.#mustRestart ? 0 : this.#refillAt;
  }

  get frameIntervalMs(): number {
    const { sensorFps, ranges } = this.#facts;
    const exposureMs = manualExposureTime(this.#handle.values, ranges) / 1000;
    return Math.max(exposureMs, sensorFps ? 1000 / sensorFps : 0);
  }

  capture(now: number, wanted: boolean): Outcome {
    if (this.#mustRestart) return "restart";
    const delivery = this.#transfer.receive(now);
    const outcome = delivery ? this.#admit(delivery, now, wanted) : "nothing";
    this.#transfer.recycle();
    this.#refillAt = this.#transfer.isShort ? now + REFILL_MS : Infinity;
    this.#handle.takePeerValues();
    return outcome;
  }

  timeoutError(sawBroken: boolean): Error {
    const child = this.#child;
    try {
      child.call("readings", null, PING_TIMEOUT_MS);
    } catch (error) {
      return error as Error;
    }
    // Python answers, but libcamera's own thread may have hung.
    child.end();
    const what = sawBroken ? "only broken frames" : "no frames";
    const cure = "Check its ribbon cable at both ends, with the power off";
    return libcameraError(child.device, `gives ${what}. ${cure}`, "EIO");
  }

  stop(): void {
    this.#handle.onValues = undefined;
    this.#transfer.stop();
  }

  #admit({ slot, parts, flagged, sequence, time, dmabuf }: Delivery, now: number, wanted: boolean) {
    const publisher = this.#publisher;
    if (this.#warmUp.holdsBack(now, Boolean(flagged), this.#queue.algorithms)) return "warm-up";
    publisher.arrive(now, sequence, time);
    if (flagged) {
      publisher.countLost("corrupt");
      return "corrupt";
    }
    this.#lastFrameAt = now;
    if (!wanted) {
      publisher.countUnwanted();
      return "frame";
    }
    if (!publisher.isDue()) return "frame";
    if (this.#transfer.canSpare()) {
      publisher.publish(
        slot!,
        wrapImage(parts[0], { ...this.mode, stride: this.#stride, labels: LABELS }),
        dmabuf,
      );
    } else publisher.countLost("dropped");
    return "frame";
  }

  /** Whether it gave a frame a moment ago from this child, whose algorithms then still fit. */
  #hasJustRun(child: LibcameraChild): boolean {
    return child === this.#child && monotonicNow() - this.#lastFrameAt < PAUSE_MS;
  }
}

/** The flip controls apply on top of the flips that the camera was opened with. */
function orientationOf({ values }: LibcameraHandle, base?: Flips): StreamOptions["orientation"] {
  const horizontal = Boolean(values.horizontal_flip) !== Boolean(base?.horizontal);
  const vertical = Boolean(values.vertical_flip) !== Boolean(base?.vertical);
  if (vertical) return horizontal ? "Rotate180" : "Rotate180Mirror";
  return horizontal ? "Rotate0Mirror" : "Rotate0";
}
