import { Buffer } from "node:buffer";
import { Pacer } from "../pacer.ts";
import type { Camera } from "../camera/camera.ts";
import { offlineReasonOf } from "../capture/states.ts";
import type { Frame } from "../ring/frame.ts";
import type { Picture } from "./picture.ts";

/** How often a rendition with an audience looks at the clock. */
const TICK_MS = 250;

/** After so long with no frame, or three frame intervals, the source counts as paused. */
const PAUSE_MS = 500;

/** How often a paused source's picture is repeated; and how long a fault may hide behind it. */
const REPEAT_MS = 1000;

/** Somebody who takes a rendition's pictures. */
export interface Subscriber {
  /** The most pictures a second that it wants. */
  readonly fps?: number;
  /** `repeats` counts the equal pictures before this one, while such pictures are being dropped. */
  offer(picture: Picture, repeats: number): void;
  /** Takes what stands in for a frame while the source is paused or away. */
  fillIn?(picture: Picture): void;
  /** Called a few times a second. */
  tick?(): void;
  /** The camera has closed, and all its pictures have been offered. */
  end?(): void;
  /** A frame could not be encoded, the last of so many in a row. */
  fail(error: Error, failures: number): void;
  /** Whether it would rather have this thread held up than wait for a worker to start. */
  readonly isUrgent?: boolean;
}

/** How a rendition makes its pictures: one codec, with one set of options. */
export interface FrameEncoder {
  /** How many frames may be in the making at once. */
  readonly depth: number;
  /** How many equal pictures in a row may be dropped. */
  readonly dropSameFrames: number;
  /** The frame is leased for this call alone, until it first waits. */
  encode(frame: Frame, isUrgent: boolean): Picture | Promise<Picture>;
  placeholder(): Picture;
}

/**
 * One way of encoding a camera's frames: done once for all who want it, and not at all for none.
 */
export class Rendition {
  /** Why the last frame could not be encoded; empty if it could. */
  failure = "";
  /** Whether it reads frames, or has any in the making. */
  isMaking = false;
  readonly #camera: Camera;
  readonly #encoder: FrameEncoder;
  readonly #onIdle: () => void;
  #failures = 0;
  #runs = 0;
  /** By rate, so that those who ask for the same rate get the same frames. */
  readonly #audiences = new Map<number | undefined, { pacer?: Pacer; members: Set<Subscriber> }>();
  #stop?: AbortController;
  #running = Promise.resolve();
  #latest?: Picture;
  /** What was made before this audience came may be hours old. */
  #isLatestLive = false;
  #repeats = 0;
  #aliveAt = 0;
  #repeatedAt = 0;

  /** `onIdle` hears when it has no subscriber left, and nothing in the making. */
  constructor(camera: Camera, encoder: FrameEncoder, onIdle: () => void) {
    this.#camera = camera;
    this.#encoder = encoder;
    this.#onIdle = onIdle;
  }

  get isActive(): boolean {
    return this.#runs > 0;
  }

  /** Why there is no live picture to be had; empty if there is, or will be when it is asked for. */
  get trouble(): string {
    return offlineReasonOf(this.#camera.status) || this.failure;
  }

  /** The picture that stands in for a camera that is away. */
  placeholder(): Picture {
    return this.#encoder.placeholder();
  }

  /** The last picture made, if the camera has had no time for a newer frame. */
  get current(): Picture | undefined {
    const { state, mode } = this.#camera.status, latest = this.#latest;
    if (!latest || state !== "streaming") return undefined;
    const age = Date.now() - latest.facts.timestamp;
    return age >= 0 && age < 1000 / (mode?.fps || 30) ? latest : undefined;
  }

  /** Adds a subscriber, and gives the function that removes it. */
  subscribe(subscriber: Subscriber): () => void {
    const { fps } = subscriber;
    const audience = this.#audiences.get(fps) ??
      { pacer: fps ? new Pacer(fps) : undefined, members: new Set() };
    this.#audiences.set(fps, audience);
    audience.members.add(subscriber);
    if (!this.#stop) {
      const { signal } = this.#stop = new AbortController();
      this.#runs++;
      // However fast viewers come and go, a run waits for the last one's frames.
      this.#running = this.#running.then(() => this.#run(signal));
    }
    return () => {
      if (!audience.members.delete(subscriber)) return;
      if (audience.members.size === 0) this.#audiences.delete(fps);
      if (this.#audiences.size > 0) return;
      this.#stop?.abort();
      this.#stop = undefined;
    };
  }

  async #run(signal: AbortSignal): Promise<void> {
    this.#aliveAt = this.trouble ? -Infinity : performance.now();
    this.#repeatedAt = -Infinity;
    const timer = setInterval(() => this.#tick(), TICK_MS);
    const making: Promise<void>[] = [];
    this.isMaking = true;
    this.#isLatestLive = false;
    try {
      for await (const frame of this.#camera.frames({ signal })) {
        const due = this.#due(frame.timestamp);
        if (due.length === 0) this.#aliveAt = performance.now();
        else if (making.push(this.#make(frame, due)) >= this.#encoder.depth) await making.shift();
      }
    } catch (error) {
      this.#fail(error, Infinity);
    }
    await Promise.all(making);
    this.isMaking = false;
    // A run that was queued behind this one has pictures of its own to offer first.
    if (!signal.aborted) this.#endIfClosed();
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    clearInterval(timer);
    this.#latest?.detach();
    if (--this.#runs === 0) this.#onIdle();
  }

  #endIfClosed(): void {
    if (this.#camera.status.state === "closed") {
      for (const member of this.#members()) member.end?.();
    }
  }

  #members(): Subscriber[] {
    return [...this.#audiences.values()].flatMap(({ members }) => [...members]);
  }

  #fail(thrown: unknown, failures = ++this.#failures): void {
    if (this.#camera.status.state === "closed") return;
    const error = thrown instanceof Error ? thrown : new Error(String(thrown));
    this.failure = error.message;
    for (const member of this.#members()) member.fail(error, failures);
  }

  /** The audiences that want a picture of this time. */
  #due(time: number): Set<Subscriber>[] {
    const due: Set<Subscriber>[] = [];
    for (const { pacer, members } of this.#audiences.values()) {
      if (pacer?.admits(time) ?? true) due.push(members);
    }
    return due;
  }

  async #make(frame: Frame, due: Set<Subscriber>[]): Promise<void> {
    const { sequence } = frame, { dropSameFrames } = this.#encoder;
    try {
      if (sequence !== this.#latest?.facts.sequence) {
        const isUrgent = this.#camera.status.state === "closed" ||
          (this.#latest === undefined && this.#members().every((one) => one.isUrgent));
        const picture = await this.#encoder.encode(frame, isUrgent), latest = this.#latest;
        if (latest && sequence < latest.facts.sequence) return picture.release(); // Overtaken.
        const same = this.#repeats < dropSameFrames && latest !== undefined &&
          areEqual(picture, latest);
        this.#repeats = same ? this.#repeats + 1 : 0;
        latest?.release();
        this.#latest = picture;
        [this.failure, this.#failures] = ["", 0];
      }
      this.#aliveAt = performance.now();
      this.#isLatestLive = true;
      for (const members of due) for (const one of members) one.offer(this.#latest!, this.#repeats);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Chrome paints a picture only when the next begins, so a pause needs pictures too. */
  #tick(): void {
    for (const member of this.#members()) member.tick?.();
    if (!this.isMaking) this.#endIfClosed();
    // The driver wants its buffer back.
    if (this.#latest && Date.now() - this.#latest.madeAt > TICK_MS) this.#latest.detach();
    const { mode } = this.#camera.status;
    const now = performance.now(), quiet = now - this.#aliveAt;
    const away = this.trouble !== "" && quiet >= REPEAT_MS;
    const paused = quiet >= Math.max(PAUSE_MS, 3000 / (mode?.fps || Infinity));
    if (!(away || paused) || now - this.#repeatedAt < REPEAT_MS - TICK_MS / 2) return;
    if (!(away || this.#isLatestLive) || !this.#members().some((one) => one.fillIn)) return;
    this.#repeatedAt = now;
    try {
      const picture = away ? this.placeholder() : this.#latest!.hold();
      for (const members of this.#due(Date.now())) for (const one of members) one.fillIn?.(picture);
      picture.release();
    } catch (error) {
      this.#fail(error);
    }
  }
}

function areEqual(a: Picture, b: Picture): boolean {
  return a.length === b.length && Buffer.compare(a.detach(), b.detach()) === 0;
}
