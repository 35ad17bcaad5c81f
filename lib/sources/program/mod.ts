// The capture thread's end of the options `source` and `stream`, which the owner reads.
import { copyBytes } from "../../../ffi/memory.ts";
import { isJpeg } from "../../pixel/formats.ts";
import type { Image } from "../../pixel/image.ts";
import { imageAt } from "../../pixel/placement.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { type Arrival, copyJpeg, type Framer, memoryOf } from "../bytes/framers.ts";
import { Input, LOST_PLACE, PIECE_BYTES, PIPE_NAMES } from "../bytes/input.ts";
import type { Notify, SourceContext } from "../context.ts";
import type { CaptureOptions, CaptureSettings } from "../options.ts";
import type { CaptureSession, Outcome, Source, SourceDevice } from "../source.ts";
import { claimParts, requireRoom } from "../transfer.ts";
import type { FedItem, FeedProgress } from "./protocol.ts";

const NAMES = { name: "Source", subject: "The source", cure: "Check what it reads from" };

/** A lossless source's frames all wait for their turn, so its bytes are split in smaller pieces. */
const LOSSLESS_PIECE_BYTES = 512;

export function openSource(options: CaptureOptions, context: SourceContext): Source {
  return new FedSource(options, context);
}

/** Takes one item at a time. In a lossless ring, each `capture` publishes at most one frame. */
export class FedSource implements Source {
  readonly device: SourceDevice;
  readonly isUnstoppable = true;
  readonly #ring: RingWriter;
  readonly #options: CaptureOptions;
  readonly #input: Input;
  readonly #notify: Notify;
  readonly #hasLostPlace: boolean;
  /** The frames that have been split off, and not published yet. */
  readonly #waiting: Arrival[] = [];
  #item?: FedItem;
  /** The bytes of the item that are still to be split. */
  #bytes: Uint8Array = new Uint8Array(0);
  #framer?: Framer;
  /** What the last framer said of its leftover bytes. */
  #leftover?: string;
  #isRunning = false;

  constructor(options: CaptureOptions, context: SourceContext) {
    this.#ring = context.ring;
    this.#options = options;
    this.#notify = context.notify;
    this.#input = new Input(options, options.fedFrom === "stream" ? PIPE_NAMES : NAMES, context);
    this.#hasLostPlace = options.fedFrom === "stream" && context.resumed && this.#input.isRaw;
    this.device = this.#input.device;
  }

  get progress(): FeedProgress {
    if (!this.#isRunning) return "stopped";
    return this.#waiting.length > 0 || this.#bytes.length > 0 ? "more" : "done";
  }

  /** Sets what the next `capture` works on. */
  feed(item: FedItem): void {
    this.#item = item;
  }

  /** Forgets the bytes of a call to the source that has been given up. */
  reset(): void {
    for (const frame of this.#waiting.splice(0)) {
      if (typeof frame === "object") this.#ring.retire(frame.slot);
    }
    this.#framer?.close();
    this.#framer = undefined;
    this.#item = undefined;
    this.#bytes = new Uint8Array(0);
  }

  start(settings: CaptureSettings): CaptureSession {
    const input = this.#input;
    input.start(settings);
    this.#isRunning = true;
    this.#notify({ type: "wants-frames" });
    return {
      get mode() {
        return input.mode;
      },
      dueAt: Infinity,
      // A lossless source waits for its readers, however long they take.
      frameIntervalMs: this.#options.lossless ? Infinity : undefined,
      mayPause: false,
      capture: (now) => this.#capture(now),
      timeoutError: () => input.timeoutError(this.#framer),
      stop: () => this.#isRunning = false,
    };
  }

  #capture(now: number): Outcome {
    if (this.#hasLostPlace) {
      this.#isRunning = false;
      return LOST_PLACE;
    }
    try {
      return this.#takeFrames(now);
    } catch (error) {
      const refusal = this.#input.refusalFor(error);
      this.#isRunning = false;
      return refusal;
    }
  }

  #takeFrames(now: number): Outcome {
    const item = this.#item;
    this.#item = undefined;
    if (item?.kind === "end") return { end: this.#withLeftover(item.reason) };
    if (item?.kind === "failure") throw new Error(this.#withLeftover(item.reason));
    if (item) this.#open(item);
    let outcome: Outcome = "nothing";
    for (let frame = this.#nextFrame(); frame; frame = this.#nextFrame()) {
      const taken = this.#input.take(frame, now);
      if (outcome !== "frame") outcome = taken;
      if (this.#options.lossless && typeof frame === "object") break;
    }
    return outcome;
  }

  #open(item: FedItem): void {
    const { heap } = this.#ring.state;
    this.#leftover = undefined;
    if (item.kind === "bytes") this.#bytes = heap.view(item.offset, item.length);
    if (item.kind === "image") this.#waiting.push(this.#copy(imageAt(heap, item.image)));
    if (item.kind === "flush") {
      this.#leftover = this.#framer?.finish((frame) => this.#waiting.push(frame));
    }
  }

  #withLeftover(reason: string): string {
    const leftover = this.#leftover;
    this.#leftover = undefined;
    return leftover ? `${reason}. ${leftover}` : reason;
  }

  #nextFrame(): Arrival | undefined {
    while (this.#waiting.length === 0 && this.#bytes.length > 0) {
      this.#framer ??= this.#input.newFramer();
      const room = this.#framer.room();
      const piece = this.#bytes.subarray(0, Math.min(room.length, this.#pieceBytes));
      copyBytes(room, piece);
      this.#bytes = this.#bytes.subarray(piece.length);
      this.#framer.add(piece.length, (frame) => this.#waiting.push(frame));
    }
    return this.#waiting.shift();
  }

  /** A raw framer never has room for more than the rest of one frame. */
  get #pieceBytes(): number {
    if (this.#framer?.isRaw) return Infinity;
    return this.#options.lossless ? LOSSLESS_PIECE_BYTES : PIECE_BYTES;
  }

  #copy(image: Image): Arrival {
    const { format, color, labels, planes } = image;
    if (isJpeg(format)) {
      const { allowTruncated } = this.#options;
      const frame = copyJpeg(
        memoryOf(this.#ring),
        planes[0].data,
        { format, color, labels },
        allowTruncated,
      );
      return typeof frame === "object" && "fault" in frame ? "corrupt" : frame;
    }
    const lengths = planes.map(({ data }) => data.length);
    requireRoom(1, lengths);
    const memory = claimParts(this.#ring, lengths);
    if (!memory) return "dropped";
    const copies = planes.map(({ data, stride }, index) => {
      copyBytes(memory.regions[index], data);
      return { data: memory.regions[index], stride };
    });
    return { slot: memory.slot, image: { ...image, planes: copies } };
  }
}
