import type { SocketHandoff } from "../camera/socket_handoff.ts";
import { Meter } from "../meter.ts";
import { CLOSING, OPENING, partHead, seconds } from "../multipart.ts";
import type { Picture } from "../stream/picture.ts";
import type { Rendition, Subscriber } from "../stream/rendition.ts";
import type { Framing, Sink } from "./sinks/sink.ts";
import { SocketSink } from "./sinks/socket.ts";
import { ustreamerHeaders } from "./ustreamer_headers.ts";

/** A viewer that has taken so many frames in a row, each at once, can be left to the relay. */
const PROMPT_FRAMES = 8;

/** What a viewer asks of its stream. The last four are ustreamer's. */
export interface MjpegOptions {
  readonly fps?: number;
  /** A label that comes back in `/state`. */
  readonly key: string;
  readonly extraHeaders: boolean;
  /** Sends each part's headers ahead, so that Chrome paints the part before at once. */
  readonly advanceHeaders: boolean;
  /** Sends the first of a run of equal frames twice, so that Safari paints it. */
  readonly dualFinalFrames: boolean;
}

/** What a viewer needs of the feed that it belongs to. */
export interface ViewerHooks {
  /** The relay's lender, if this viewer's pictures are now the camera's own. */
  lender(): SocketHandoff | undefined;
  onSent(bytes: number): void;
  onSkipped(): void;
  onError(error: Error): void;
  onEnd(): void;
}

/** One stream. It holds at most one picture, the newest, so a slow viewer costs nothing. */
export class Viewer implements Subscriber {
  readonly id: string = crypto.randomUUID().replaceAll("-", "").slice(-16);
  readonly wishes: MjpegOptions;
  readonly frames = new Meter();
  readonly isUrgent = true;
  readonly #rendition: Rendition;
  readonly #sink: Sink;
  readonly #hooks: ViewerHooks;
  #unsubscribe?: () => void;
  #waiting?: Picture;
  /** The low 32 bits of the number of the last frame that it was given. */
  #sequence?: number;
  #repeats = 0;
  #promptFrames = 0;

  constructor(rendition: Rendition, wishes: MjpegOptions, sink: Sink, hooks: ViewerHooks) {
    this.wishes = wishes;
    this.#rendition = rendition;
    this.#sink = sink;
    this.#hooks = hooks;
    sink.open(OPENING + (wishes.advanceHeaders ? aheadOfTime() : ""), {
      onReady: () => this.#flush(),
      onClosed: () => {
        this.#unsubscribe?.();
        this.#waiting = void this.#waiting?.release();
        hooks.onEnd();
      },
    });
    this.#unsubscribe = rendition.subscribe(this);
    const { current } = rendition;
    if (current) this.offer(current, 0);
  }

  get fps(): number | undefined {
    return this.wishes.fps;
  }

  offer(picture: Picture, repeats: number): void {
    // It may have had this frame, or a later one, as its stream opened or from the relay.
    const sequence = picture.facts.sequence | 0;
    if (this.#sequence !== undefined && (sequence - this.#sequence | 0) <= 0) return;
    const isFirst = this.#sequence === undefined;
    this.#sequence = sequence;
    if (repeats > (this.wishes.dualFinalFrames ? 1 : 0) && !isFirst) return void this.#repeats++;
    this.#promptFrames = this.#take(picture) ? this.#promptFrames + 1 : 0;
    if (this.#promptFrames >= PROMPT_FRAMES) this.#lend(sequence);
  }

  fillIn(picture: Picture): void {
    this.#promptFrames = 0;
    this.#take(picture);
  }

  tick(): void {
    this.#sink.check();
  }

  fail(error: Error): void {
    this.#hooks.onError(error);
  }

  end(): void {
    this.#sink.close();
  }

  /** Whether it went out at once. */
  #take(picture: Picture): boolean {
    if (this.#waiting) this.#hooks.onSkipped();
    this.#waiting?.release();
    this.#waiting = picture.hold();
    this.#flush();
    return this.#waiting === undefined;
  }

  #flush(): void {
    const picture = this.#waiting;
    if (!picture || !this.#sink.isReady()) return;
    this.#waiting = undefined;
    this.frames.add(1);
    this.#hooks.onSent(this.#sink.send(picture, this.#framingOf(picture)));
    this.#repeats = 0;
    picture.release();
  }

  #lend(sequence: number): void {
    const { fps, extraHeaders, advanceHeaders } = this.wishes, sink = this.#sink;
    this.#promptFrames = 0;
    if (fps || extraHeaders || advanceHeaders || !(sink instanceof SocketSink)) return;
    const lender = this.#hooks.lender();
    const onSent = (frames: number, bytes: number) => {
      this.frames.add(frames);
      this.#hooks.onSent(bytes);
    };
    const onBack = (sequence: number) => {
      this.#sequence = sequence;
      this.#unsubscribe = this.#rendition.subscribe(this);
    };
    if (lender && sink.lend(lender, sequence, onSent, onBack)) this.#unsubscribe?.();
  }

  #framingOf(picture: Picture): Framing | undefined {
    if (this.wishes.advanceHeaders) return { before: "", after: CLOSING + aheadOfTime() };
    if (!this.wishes.extraHeaders) return undefined;
    const { timestamp } = picture.facts;
    const lines = Object.entries({
      ...ustreamerHeaders(picture, this.#repeats, "Time"),
      "X-UStreamer-Client-FPS": Math.round(this.frames.rate),
      "X-UStreamer-Latency": seconds(Date.now() - timestamp),
    }).map(([name, value]) => `${name}: ${value}\r\n`);
    return { before: partHead(picture.length, timestamp, lines.join("")), after: CLOSING };
  }
}

/** The headers of a part whose length and capture time are not known yet. */
function aheadOfTime(): string {
  return `Content-Type: image/jpeg\r\nX-Timestamp: ${seconds(Date.now())}\r\n\r\n`;
}
