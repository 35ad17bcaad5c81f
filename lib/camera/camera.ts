import { wipe } from "../../ffi/memory.ts";
import { supportedRuntime } from "../../ffi/platform.ts";
import { CANNOT_DRAW_ON_H264 } from "../codecs/options.ts";
import { isH264 } from "../pixel/formats.ts";
import type { Patch } from "../pixel/overlay.ts";
import type { Frame } from "../ring/frame.ts";
import type { CameraStatus } from "../ring/status.ts";
import type { CameraOptions, CaptureSettings } from "../sources/options.ts";
import { SharedOverlay } from "../stream/shared_overlay.ts";
import { Tracks } from "../stream/tracks.ts";
import { onceEach, warnOnConsole } from "../util/warnings.ts";
import { CaptureLink } from "./capture/link.ts";
import { type CameraEvent, Controllable } from "./controllable.ts";
import { EventHub } from "./event_hub.ts";
import { ExposureSettler } from "./exposure.ts";
import { FrameRing, type NextFrameOptions, type WaitOptions } from "./frame_ring.ts";
import type { SocketHandoff } from "./handoff/socket_handoff.ts";
import { checkOptions, checkSettings, SETTINGS } from "./options.ts";
import { type CameraStats, statsOf } from "./stats.ts";
import { trackSourceOf } from "./track_source.ts";

/**
 * A running camera. It captures on a worker of its own, idles while nobody reads, and reconnects by
 * itself after errors and unplugging.
 *
 * ```ts
 * import { Camera } from "camring";
 *
 * await using camera = await Camera.open({ width: 1280, height: 720 });
 * for await (const frame of camera.frames({ signal: AbortSignal.timeout(1000) })) {
 *   console.log(frame.sequence, frame.format, frame.planes[0].data.length);
 * }
 * ```
 */
export class Camera extends Controllable<CameraEvent> {
  /** The frames, for this thread and any other. */
  readonly ring: FrameRing;
  /**
   * Whether the frames come with the flips of the option `sensorFlips`.
   * @internal
   */
  flipsInSensor = false;
  /**
   * The camera's encoded streams, which all outputs share.
   * @internal
   */
  readonly tracks: Tracks;
  /**
   * Hands viewers' sockets to the capture thread, which sends them the camera's MJPEG.
   * @internal
   */
  readonly socketHandoff: SocketHandoff;
  /**
   * Waits for exposure to settle after a start.
   * @internal
   */
  readonly exposure: ExposureSettler;
  readonly #link: CaptureLink;
  #closing?: Promise<void>;

  private constructor(options: CameraOptions) {
    const hub = new EventHub<CameraEvent>();
    const link: CaptureLink = new CaptureLink(options, {
      onStatus: (status) => {
        this.tracks.onSourceChange();
        hub.emit({ type: "status", status });
      },
      onEvent: (event) => hub.emit(event),
      onWarning: options.onWarning ? onceEach(options.onWarning) : warnOnConsole,
      onEnd: (reason) => this.#shutDown(reason),
    });
    super(link.worker, hub, link.controls);
    this.#link = link;
    this.ring = FrameRing.attach(link.state.handle);
    this.tracks = new Tracks(trackSourceOf(link));
    this.socketHandoff = link.handoff;
    this.exposure = new ExposureSettler(link.reader);
  }

  /**
   * Opens a camera and starts it.
   *
   * @throws {DeviceError} If it is absent, busy or without signal, unless `wait` is set.
   * @throws {TypeError} If it is no camera, or does not offer the format or a control.
   */
  static async open(options: CameraOptions = {}): Promise<Camera> {
    supportedRuntime();
    checkOptions(options);
    const camera = new Camera(options);
    try {
      camera.flipsInSensor = await camera.#link.open(options);
      return camera;
    } catch (error) {
      await camera.close();
      throw error;
    }
  }

  /** The camera's state and mode. A `status` event reports each change. */
  get status(): CameraStatus {
    return this.#link.status;
  }

  /** Counts of frames and faults, and the measured rate. */
  get stats(): CameraStats {
    return statsOf(this.#link.state, this.status);
  }

  /** As {@linkcode FrameRing.frames}: the newest frame, again and again, through any fault. */
  frames(options?: WaitOptions): AsyncGenerator<Frame, void, undefined> {
    return this.ring.frames(options);
  }

  /** As {@linkcode FrameRing.nextFrame}: one current frame, well exposed, to be released. */
  nextFrame(options?: NextFrameOptions): Promise<Frame> {
    return this.ring.nextFrame(options);
  }

  /**
   * Changes the settings that are given, while readers carry on; `undefined` puts one back to its
   * default. If the device refuses, this rejects and capture goes on as before.
   */
  async configure(settings: CaptureSettings): Promise<void> {
    SETTINGS.check(settings ?? null);
    checkSettings(settings);
    if (this.#link.state.isLossless) {
      throw new TypeError('A "lossless" camera would lose a frame by a change. Open another');
    }
    await this.#link.configure(settings);
  }

  /**
   * Draws patches on every encoded output from now on, later ones over earlier ones. The frames
   * that the program reads stay clean. The pixels are copied, and `[]` clears them.
   *
   * @throws {TypeError} If the camera gives H.264 of its own, which is never decoded.
   */
  setOverlay(patches: readonly Patch[]): void {
    const { source } = this.tracks;
    const overlay = SharedOverlay.of(patches, this.#link.state.heap);
    if (patches.length > 0 && isH264(source.expectedMode().format)) {
      overlay?.release();
      throw new TypeError(CANNOT_DRAW_ON_H264);
    }
    if (!overlay && !source.overlay) return;
    source.overlay?.release();
    source.overlay = overlay;
    this.socketHandoff.setAllowed(!overlay);
    this.tracks.onSourceChange();
  }

  /**
   * Ends all readers and releases the device, so that the process can exit.
   *
   * The device may not yet be free when this resolves: it waits only about a second for one call to
   * the driver, such as a slow webcam's start or control. The worker lets go once that returns, and
   * until then another open may fail with `EBUSY`.
   */
  override close(): Promise<void> {
    this.#link.state.close();
    return this.#shutDown("");
  }

  #shutDown(reason: string): Promise<void> {
    if (this.#closing) return this.#closing;
    const { state, controls } = this.#link;
    this.#link.end(reason);
    // The runtime would keep the free pages until it collects the ring, which it does not hurry to.
    return this.#closing = Promise.all([super.close(), controls.close()])
      .then(() => state.heap.clearFreeBlocks(wipe));
  }
}
