// Keeps H.264's bit rate and key-frame interval true in real time. Encoders count both in frames,
// but a camera in dim light gives fewer frames than it states, and some cameras give more.
import type { StreamSettings } from "../../stream/encoder/encoder.ts";

const DEFAULT_FPS = 30;

/** The real rate is the mean over this many frames. */
const WINDOW_FRAMES = 12;

/** The bit rate is scaled by at most this factor, up or down. */
const MAX_SCALE = 8;

/** The encoder is told a new bit rate only when it has changed by this share. */
const MIN_CHANGE = 0.04;

/** Key frames are large, so the clock alone never forces them closer together than this. */
const MIN_KEY_INTERVAL_MS = 500;

/** Chooses the rate that an encoder assumes, and the bit rate that makes up for the real one. */
export class RateControl {
  readonly #bitrate: number;
  readonly #maxFps: number;
  /** The times between the latest frames. */
  readonly #intervals: number[] = [];
  #lastTime?: number;
  #statedFps = NaN;
  #cameraFps = DEFAULT_FPS;
  #scale = 1;

  constructor(bitrate: number, maxFps = Infinity) {
    this.#bitrate = bitrate;
    this.#maxFps = maxFps;
  }

  /** Returns the settings for the picture of this time. */
  next(time: number, stream: StreamSettings): { fps: number; bitrate: number } {
    this.#followCamera(stream);
    const fps = Math.min(this.#cameraFps, this.#maxFps);
    if (!stream.isFiller && this.#lastTime !== undefined) {
      this.#noteInterval(time - this.#lastTime, 1000 / fps);
    }
    this.#lastTime = stream.isFiller ? undefined : time;
    return { fps, bitrate: Math.ceil(this.#bitrate * this.#scale) };
  }

  /** A new rate reopens the encoder, so a measured rate is followed only when it is far off. */
  #followCamera({ statedFps, measuredFps }: StreamSettings): void {
    const measured = Math.round(measuredFps);
    const isFarOff = measured > 0 && Math.abs(Math.log2(measured / this.#cameraFps)) > 0.5;
    if (statedFps === this.#statedFps && (statedFps > 0 || !isFarOff)) return;
    this.#statedFps = statedFps;
    this.#cameraFps = statedFps || measured || DEFAULT_FPS;
    this.#intervals.length = 0;
    this.#scale = 1;
  }

  #noteInterval(intervalMs: number, assumedMs: number): void {
    const intervals = this.#intervals;
    intervals.push(Math.min(intervalMs, MAX_SCALE * assumedMs));
    if (intervals.length > WINDOW_FRAMES) intervals.shift();
    if (intervals.length < WINDOW_FRAMES / 2) return;
    const meanMs = intervals.reduce((sum, interval) => sum + interval) / intervals.length;
    const scale = Math.max(1 / MAX_SCALE, meanMs / assumedMs);
    if (Math.abs(scale / this.#scale - 1) > MIN_CHANGE) this.#scale = scale;
  }
}

/** Decides which pictures become key frames, and asks again if the encoder skips one. */
export class KeyFrameSchedule {
  readonly #gop: number;
  #pictureCount = 0;
  #lastKey = { number: 0, time: -Infinity };
  #isRequested = true;
  #isInWork = false;

  constructor(gop: number) {
    this.#gop = gop;
  }

  /** Asks for a key frame as soon as possible. */
  request(): void {
    this.#isRequested = true;
  }

  /** Returns whether the next picture is to be a key frame. Call `onResult` with what it became. */
  next(time: number, fps: number): { key: boolean; onResult(isKey: boolean): void } {
    const number = ++this.#pictureCount;
    const key = !this.#isInWork && (this.#isRequested || this.#isDue(number, time, fps));
    if (key) this.#isInWork = true;
    const onResult = (isKey: boolean) => {
      if (key) this.#isInWork = false;
      if (!isKey) return;
      this.#lastKey = { number, time };
      this.#isRequested = false;
    };
    return { key, onResult };
  }

  #isDue(number: number, time: number, fps: number): boolean {
    if (this.#gop === 0) return false;
    const intervalMs = Math.max(MIN_KEY_INTERVAL_MS, 1000 * this.#gop / fps);
    return number - this.#lastKey.number >= this.#gop || time - this.#lastKey.time >= intervalMs;
  }
}
