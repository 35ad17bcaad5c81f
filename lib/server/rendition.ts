import { Buffer } from "node:buffer";
import { Pacer } from "../pacer.ts";
import type { Camera } from "../camera/camera.ts";
import type { Frame } from "../ring/frame.ts";
import type { Part } from "./part.ts";

/** How often a rendition with an audience looks at the clock. */
const TICK_MS = 250;

/** After so long with no frame, or three frame intervals, the source counts as paused. */
const PAUSE_MS = 500;

/** How often a paused source's picture is repeated; and how long a fault may hide behind it. */
const REPEAT_MS = 1000;

/** Somebody who takes a rendition's parts. */
export interface Subscriber {
  /** The most parts a second that it wants. */
  readonly fps?: number;
  /** `repeats` counts the equal parts before this one, while such parts are being dropped. */
  offer(part: Part, repeats: number): void;
  /** Takes what stands in for a frame while the source is paused or away. */
  fillIn?(part: Part): void;
  /** Called a few times a second. */
  tick(): void;
}

/** How a rendition gets its pictures. */
export interface Recipe {
  readonly camera: Camera;
  /** How many frames may be in the making at once. */
  readonly depth: number;
  /** How many equal frames in a row may be dropped. */
  readonly dropSameFrames: number;
  /** Whether there is no live picture to be had. */
  isTroubled(): boolean;
  encode(frame: Frame): Promise<Part>;
  placeholder(): Part;
  /** Hears of each error, and with none of each success. */
  report(error?: unknown): void;
  /** It has no subscriber left, and nothing in the making. */
  onEmpty(): void;
}

/** One way of encoding a camera's frames: done once for all who want it, and not at all for none. */
export class Rendition {
  readonly #recipe: Recipe;
  /** By rate, so that those who ask for the same rate get the same frames. */
  readonly #audiences = new Map<number | undefined, { pacer?: Pacer; members: Set<Subscriber> }>();
  #stop?: AbortController;
  #running = Promise.resolve();
  #latest?: Part;
  #latestSequence = 0;
  #repeats = 0;
  #aliveAt = 0;
  #repeatedAt = 0;

  constructor(recipe: Recipe) {
    this.#recipe = recipe;
  }

  /** The last part made, if the camera has had no time for a newer frame. */
  get current(): Part | undefined {
    const { state, mode } = this.#recipe.camera.status, latest = this.#latest;
    if (!latest || state !== "streaming") return undefined;
    const age = Date.now() - latest.picture.timestamp;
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
    const { camera, depth } = this.#recipe;
    this.#aliveAt = this.#recipe.isTroubled() ? -Infinity : performance.now();
    this.#repeatedAt = -Infinity;
    const timer = setInterval(() => this.#tick(), TICK_MS);
    const making: Promise<void>[] = [];
    try {
      for await (const frame of camera.frames({ signal })) {
        const due = this.#due(frame.timestamp);
        if (due.length === 0) this.#aliveAt = performance.now();
        else if (making.push(this.#make(frame, due)) >= depth) await making.shift();
      }
    } catch (error) {
      this.#recipe.report(error);
    }
    // With the camera closed, the ticks still have streams to end.
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    clearInterval(timer);
    await Promise.all(making);
    if (!this.#stop) this.#recipe.onEmpty();
  }

  /** The audiences that want a picture of this time. */
  #due(time: number): Set<Subscriber>[] {
    const due: Set<Subscriber>[] = [];
    for (const { pacer, members } of this.#audiences.values()) {
      if (pacer?.admits(time) ?? true) due.push(members);
    }
    return due;
  }

  async #make(leased: Frame, due: Set<Subscriber>[]): Promise<void> {
    let frame: Frame | undefined;
    try {
      if (leased.sequence !== this.#latestSequence) {
        const part = await this.#recipe.encode(frame = leased.keep());
        if (frame.sequence < this.#latestSequence) return part.release(); // Overtaken.
        const same = this.#repeats < this.#recipe.dropSameFrames && this.#latest !== undefined &&
          Buffer.compare(part.jpeg, this.#latest.jpeg) === 0;
        this.#repeats = same ? this.#repeats + 1 : 0;
        this.#latest?.release();
        this.#latest = part;
        this.#latestSequence = frame.sequence;
        this.#recipe.report();
      }
      this.#aliveAt = performance.now();
      for (const members of due) for (const one of members) one.offer(this.#latest!, this.#repeats);
    } catch (error) {
      this.#recipe.report(error);
    } finally {
      frame?.release();
    }
  }

  /** Chrome paints a part only when the next begins, so a pause needs parts too. */
  #tick(): void {
    for (const { members } of this.#audiences.values()) for (const member of members) member.tick();
    const { mode } = this.#recipe.camera.status;
    const now = performance.now(), quiet = now - this.#aliveAt;
    const away = this.#recipe.isTroubled() && quiet >= REPEAT_MS;
    const paused = quiet >= Math.max(PAUSE_MS, 3000 / (mode?.fps || Infinity));
    if (!(away || paused) || now - this.#repeatedAt < REPEAT_MS - TICK_MS / 2) return;
    // What was made before this audience came may be hours old.
    const last = this.#latest && Date.now() - this.#latest.madeAt <= quiet + TICK_MS;
    if (!away && !last) return;
    this.#repeatedAt = now;
    try {
      const part = away ? this.#recipe.placeholder() : this.#latest!;
      for (const members of this.#due(Date.now())) for (const one of members) one.fillIn?.(part);
    } catch (error) {
      this.#recipe.report(error);
    }
  }
}
