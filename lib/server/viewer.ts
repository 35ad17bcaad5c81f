import { STALL_MS } from "./limits.ts";
import { Meter } from "./meter.ts";
import { CLOSING, headerBlock, OPENING, type Part, type Picture, seconds } from "./part.ts";
import type { Subscriber } from "./rendition.ts";
import { ustreamerHeaders } from "./ustreamer.ts";

/** What a viewer asks of its stream. The last four are ustreamer's. */
export interface ViewerWishes {
  readonly fps?: number;
  /** A label that comes back in `/state`. */
  readonly key: string;
  readonly extraHeaders: boolean;
  /** Sends each part's headers ahead, so that Chrome paints the part before at once. */
  readonly advanceHeaders: boolean;
  /** Sends the first of a run of equal frames twice, so that Safari paints it. */
  readonly dualFinalFrames: boolean;
}

/** What a viewer tells the feed that it belongs to. */
export interface ViewerHooks {
  /** Whether the stream is over, as the camera has closed. */
  isOver(): boolean;
  onSent(bytes: number): void;
  onSkipped(): void;
  onEnd(): void;
}

/** One stream. It holds at most one part, the newest, so a slow viewer costs nothing. */
export class Viewer implements Subscriber {
  readonly id: string = crypto.randomUUID().replaceAll("-", "").slice(-16);
  readonly wishes: ViewerWishes;
  readonly frames = new Meter();
  readonly body: ReadableStream<Uint8Array>;
  readonly #hooks: ViewerHooks;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  /** Whether the runtime has asked for a chunk that it has not had. */
  #hungry = false;
  #fedAt = performance.now();
  #waiting?: Part;
  /** The part that the runtime was last given. */
  #given?: Part;
  #repeats = 0;
  #lastOffered?: Picture;

  /** If `direct`, a pull shows that the part before has left JavaScript. */
  constructor(wishes: ViewerWishes, direct: boolean, hooks: ViewerHooks) {
    this.wishes = wishes;
    this.#hooks = hooks;
    this.body = new ReadableStream({
      start: (controller) => {
        this.#controller = controller;
        controller.enqueue(OPENING.slice());
        if (wishes.advanceHeaders) controller.enqueue(aheadOfTime());
      },
      pull: () => {
        this.#hungry = true;
        if (direct) this.#given?.release();
        this.#given = undefined;
        if (this.#waiting) this.#send(this.#waiting);
      },
      cancel: () => this.#end(),
    }, { highWaterMark: 0 });
  }

  get fps(): number | undefined {
    return this.wishes.fps;
  }

  offer(part: Part, repeats: number): void {
    // The part that a stream opens with may still be the newest when its rendition starts.
    if (part.picture !== this.#lastOffered) this.#take(part, repeats);
  }

  fillIn(part: Part): void {
    this.#take(part, 0);
  }

  #take(part: Part, repeats: number): void {
    this.#lastOffered = part.picture;
    const isNew = this.frames.total === 0 && !this.#waiting;
    if (repeats > (this.wishes.dualFinalFrames ? 1 : 0) && !isNew) return void this.#repeats++;
    if (this.#waiting) this.#hooks.onSkipped();
    this.#waiting?.release();
    this.#waiting = part.hold();
    if (this.#hungry) this.#send(part);
  }

  tick(): void {
    const stalled = !this.#hungry && performance.now() - this.#fedAt > STALL_MS;
    if (!stalled && !this.#hooks.isOver()) return;
    this.#controller?.close();
    this.#end();
  }

  #end(): void {
    if (!this.#controller) return;
    this.#controller = this.#waiting = this.#given = undefined;
    this.#hooks.onEnd();
  }

  #send(part: Part): void {
    this.#hungry = false;
    this.#waiting = undefined;
    this.#given = part;
    this.#fedAt = performance.now();
    this.frames.add(1);
    this.#hooks.onSent(part.bytes.length);
    for (const chunk of this.#chunksOf(part)) this.#controller?.enqueue(chunk);
    this.#repeats = 0;
  }

  #chunksOf(part: Part): Uint8Array[] {
    if (this.wishes.advanceHeaders) return [part.jpeg, CLOSING, aheadOfTime()];
    if (!this.wishes.extraHeaders) return [part.bytes];
    const headers = headerBlock({
      "Content-Length": part.jpeg.length,
      "X-Timestamp": seconds(part.picture.timestamp),
      ...ustreamerHeaders(part, this.#repeats, "Time"),
      "X-UStreamer-Client-FPS": Math.round(this.frames.rate),
      "X-UStreamer-Latency": seconds(Date.now() - part.picture.timestamp),
    });
    return [headers, part.jpeg, CLOSING];
  }
}

/** The headers of a part whose length and capture time are not known yet. */
function aheadOfTime(): Uint8Array {
  return headerBlock({ "X-Timestamp": seconds(Date.now()) });
}
