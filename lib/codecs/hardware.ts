// A camera module's DMABUF is imported if no pixel has to change. Other frames are packed into the
// encoder's own buffers, as it cannot reach a USB camera's.
import { formatNamed } from "../pixel/formats.ts";
import { reshapes } from "../pixel/geometry.ts";
import type { Color } from "../pixel/image.ts";
import { type ImportableBuffer, LeasedFrame } from "../ring/frame.ts";
import type { Encoder, EncoderInput } from "../stream/encoder/encoder.ts";
import { nextTurn } from "../util/next_turn.ts";
import { type ControlSetting, M2mEncoder, type M2mOptions } from "../v4l2/m2m_encoder.ts";
import { dmabufLayoutOf } from "../v4l2/m2m_input.ts";
import type { Heartbeat } from "../worker/heartbeat.ts";
import { withStripes } from "./stripes.ts";

/** How many rows of a picture are converted at once. */
const STRIPE_ROWS = 32;

/**
 * While the encoder could take a picture, the wait for a result is cut into steps of this length.
 */
const SHORT_WAIT_MS = 4;
const LONG_WAIT_MS = 20;

/** What is particular to one codec in a hardware encoder. */
export interface HardwareCodec<Settings> {
  /** Its fourccs, in the order of preference. */
  readonly formats: readonly string[];
  /** Whether hardware is worth trying for a picture. */
  accepts(settings: Settings): boolean;
  /** The options to open the encoder with. When they change, it is reopened. */
  options(settings: Settings): Omit<M2mOptions, "formats">;
  /** The controls that may change between pictures. Each is set when its value changes. */
  liveControls(settings: Settings): ControlSetting[];
  /** The controls to set for this picture alone. */
  triggers(settings: Settings): ControlSetting[];
  /** Checks and repairs what the encoder at `path` gave. */
  finish(data: Uint8Array, settings: Settings, path: string): Uint8Array;
}

/** Drives a V4L2 hardware encoder. The next picture is prepared while it works on the last. */
export class HardwareEncoder<Settings> implements Encoder<Settings> {
  readonly name = "m2m";
  readonly #path: string;
  readonly #codec: HardwareCodec<Settings>;
  readonly #heartbeat: Heartbeat;
  #device?: M2mEncoder;
  /** The options that the device was opened with, as JSON. */
  #openedWith = "";
  #liveValues = new Map<number, number>();
  /** The pictures that await their result, oldest first. */
  #pending: PromiseWithResolvers<Uint8Array | undefined>[] = [];
  /** The present step of waiting for results, if any are awaited. */
  #collecting?: Promise<void>;
  #mayImport = true;

  constructor(path: string, codec: HardwareCodec<Settings>, heartbeat: Heartbeat) {
    this.#path = path;
    this.#codec = codec;
    this.#heartbeat = heartbeat;
  }

  /**
   * Throws at once if the picture cannot be submitted, so that another encoder can still have it.
   */
  encode(input: EncoderInput, settings: Settings): Promise<Uint8Array | undefined> {
    const lease = this.#inDriver(() => this.#submit(input, settings));
    const result = Promise.withResolvers<Uint8Array | undefined>();
    this.#pending.push(result);
    this.#collectSoon();
    return result.promise
      .then((data) => data?.length ? this.#codec.finish(data, settings, this.#path) : undefined)
      .finally(() => lease?.release());
  }

  async ready(): Promise<void> {
    while (this.#collecting && this.#device?.isReady === false) await this.#collecting;
  }

  close(): void {
    const device = this.#device;
    this.#device = undefined;
    if (device) this.#inDriver(() => device.close());
    for (const { resolve } of this.#pending.splice(0)) resolve(undefined);
  }

  /** Submits a picture. If the encoder reads the frame in place, this returns a lease on it. */
  #submit(input: EncoderInput, settings: Settings): LeasedFrame | undefined {
    const options = { ...this.#codec.options(settings), formats: this.#codec.formats };
    const dmabuf = this.#mayImport ? importableBuffer(input, options.color) : undefined;
    const dmabufLayout = dmabuf && dmabufLayoutOf(input.image, dmabuf);
    const device = this.#deviceFor(
      { ...options, dmabufLayout },
      this.#codec.liveControls(settings),
    );
    for (const trigger of this.#codec.triggers(settings)) device.setControl(trigger);
    if (!device.isImporting) {
      withStripes(
        input,
        STRIPE_ROWS,
        (source, scratch) => device.submit(source, scratch, input.time),
      );
      return undefined;
    }
    const lease = (input.image as LeasedFrame).keep();
    try {
      device.submitDmabuf(dmabuf!, input.time);
      return lease;
    } catch {
      // The encoder cannot reach this memory, or capture has just closed the descriptor.
      lease.release();
      this.#mayImport = false;
      return this.#submit(input, settings);
    }
  }

  #deviceFor(options: M2mOptions, liveControls: ControlSetting[]): M2mEncoder {
    const key = JSON.stringify(options);
    if (!this.#device || key !== this.#openedWith) {
      this.close();
      const controls = [...options.controls, ...liveControls];
      this.#device = new M2mEncoder(this.#path, { ...options, controls });
      this.#openedWith = key;
    } else {
      const changed = liveControls.filter(([id, value]) => this.#liveValues.get(id) !== value);
      for (const setting of changed) this.#device.setControl(setting);
    }
    this.#liveValues = new Map(liveControls);
    return this.#device;
  }

  /** Waits for results in steps. Between the steps, this thread can take a frame from the ring. */
  #collectSoon(): void {
    this.#collecting ??= nextTurn().then(() => {
      this.#collecting = undefined;
      if (this.#device) this.#collect(this.#device);
      if (this.#pending.length > 0) this.#collectSoon();
    });
  }

  #collect(device: M2mEncoder): void {
    try {
      const waitMs = device.isReady ? SHORT_WAIT_MS : LONG_WAIT_MS;
      const results = this.#inDriver(() => device.collect(waitMs));
      for (const data of results) this.#pending.shift()!.resolve(data);
    } catch (error) {
      for (const { reject } of this.#pending.splice(0)) reject(error);
      this.close();
    }
  }

  /** Runs calls that could hang in the driver, so that the owner's watchdog sees if they do. */
  #inDriver<T>(work: () => T): T {
    if (this.#heartbeat.isBusy) return work();
    this.#heartbeat.beginWork();
    try {
      return work();
    } finally {
      this.#heartbeat.endWork();
    }
  }
}

/** Returns the frame's DMABUF, if the encoder wants its samples exactly as they are. */
function importableBuffer(
  { image, transform }: EncoderInput,
  color: Color,
): ImportableBuffer | undefined {
  const isChanged = transform.overlay !== undefined || reshapes(image, transform);
  if (!(image instanceof LeasedFrame) || isChanged) return undefined;
  const hasColor = formatNamed(image.format).model === "yuv" &&
    image.color.matrix === color.matrix && image.color.range === color.range;
  return hasColor ? image.importable : undefined;
}
