// The owner's end of the options `source` and `stream`, which feeds the capture thread.
import { setTimeout as delay } from "node:timers/promises";
import { copyBytes, lengthOf } from "../../../ffi/memory.ts";
import { asBytes } from "../../pixel/bytes.ts";
import type { Image } from "../../pixel/image.ts";
import { placeImage } from "../../pixel/placement.ts";
import { newestSequence, untilMayPublish } from "../../ring/backpressure.ts";
import { type RingState, WORD } from "../../ring/state.ts";
import { nextTurn } from "../../util/next_turn.ts";
import { kindOf } from "../../util/options.ts";
import { DEFAULT_TIMEOUT_SECONDS } from "../defaults.ts";
import type { CameraOptions } from "../options.ts";
import { imageOf, itemsOf, StreamSource, WrongSourceError } from "./items.ts";
import type { FedItem, FedThread } from "./protocol.ts";

/** A longer chunk, such as a whole file, is fed in parts. */
const MAX_CHUNK_BYTES = 4 << 20;

/** A response may be silent for this long beyond `timeout`, as a camera may at its start. */
const STALL_GRACE_SECONDS = 3;

/** Runs one call of a source at a time. The capture thread says when to make the next. */
export class SourceFeeder {
  readonly #options: CameraOptions;
  readonly #ring: RingState;
  readonly #thread: FedThread;
  readonly #stream?: StreamSource;
  readonly #warn: (message: string) => void;
  #run?: AbortController;
  /** The block of the ring's heap through which items go to the capture thread. */
  #staging?: Uint8Array;
  /** When a lossless source's next frame is due, by `performance.now()`. */
  #dueAt = 0;
  #pacedSequence = 0;

  constructor(
    options: CameraOptions,
    ring: RingState,
    thread: FedThread,
    warn: (text: string) => void,
  ) {
    this.#options = options;
    this.#ring = ring;
    this.#thread = thread;
    this.#stream = options.stream && new StreamSource(options.stream);
    this.#warn = warn;
  }

  /** Calls the source, unless a call is being read. */
  start(): void {
    if (this.#run) return;
    const run = new AbortController();
    this.#run = run;
    // A call to the worker fails only with the worker, whose successor asks for frames again.
    this.#feedAll(run).catch(() => {}).then(() => this.#end(run));
  }

  /** Gives up the present call of the source. */
  stop(): void {
    if (this.#run) this.#end(this.#run);
  }

  close(): void {
    this.stop();
    this.#stream?.cancel();
  }

  #end(run: AbortController): void {
    if (this.#run === run) this.#run = undefined;
    run.abort();
    this.#ring.notify(WORD.PROGRESS);
  }

  async #feedAll(run: AbortController): Promise<void> {
    const { signal } = run;
    const ending = await this.#feedItems(signal).catch((error) => this.#endingFor(error));
    await this.#feed({ kind: "flush" }, signal);
    await this.#waitForReaders(signal);
    this.#end(run);
    await this.#thread.feed(ending);
  }

  /** Feeds all that one call of the source gives, and returns how it ended. */
  async #feedItems(signal: AbortSignal): Promise<FedItem> {
    const { source = () => this.#stream!.chunks(signal), color, timeout } = this.#options;
    const stallSeconds = (timeout ?? DEFAULT_TIMEOUT_SECONDS) + STALL_GRACE_SECONDS;
    const result = await within(stallSeconds, Promise.resolve(source(signal)), signal);
    const isResponse = result instanceof Response;
    const items = itemsOf(result, signal);
    try {
      for (;;) {
        // An iterable may take its time, but a silent connection is likely to be dead.
        const next = await (isResponse ? within(stallSeconds, items.next(), signal) : items.next());
        if (next.done) break;
        const bytes = asBytes(next.value);
        if (bytes) await this.#feedBytes(bytes, signal);
        else await this.#feedImage(imageOf(next.value, color), signal);
      }
    } finally {
      items.return(undefined).catch(() => {});
    }
    if (isResponse) return { kind: "failure", reason: "The source's response has ended" };
    return { kind: "end", reason: `${this.#subject} has ended` };
  }

  get #subject(): string {
    return this.#stream ? "The input" : "The source";
  }

  #endingFor(error: unknown): FedItem {
    const message = messageOf(error);
    // The reason is shown to viewers, and a runtime's message may quote a URL.
    const reason = `${this.#subject} has failed: ${message.replace(/\/\/[^\s/]*@/g, "//")}`;
    const isWrong = error instanceof WrongSourceError;
    if (isWrong) this.#warn(message);
    return { kind: isWrong || !this.#options.source ? "end" : "failure", reason };
  }

  async #feedBytes(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    // Feeding is what lets the event loop run, so a source of empty chunks would block it.
    if (bytes.length === 0) await nextTurn();
    signal.throwIfAborted();
    for (let at = 0; at < bytes.length; at += MAX_CHUNK_BYTES) {
      const part = bytes.subarray(at, at + MAX_CHUNK_BYTES);
      const room = this.#roomFor(part.length, signal);
      copyBytes(room, part);
      await this.#feed({ kind: "bytes", offset: room.byteOffset, length: part.length }, signal);
    }
  }

  #feedImage(image: Image, signal: AbortSignal): Promise<void> {
    let room = this.#roomFor(lengthOf(image.planes.map(({ data }) => data)), signal);
    const placed = placeImage(image, (data) => {
      const { byteOffset } = room;
      copyBytes(room, data);
      room = room.subarray(data.length);
      return byteOffset;
    });
    return this.#feed({ kind: "image", image: placed }, signal);
  }

  /** Throws if the call has been given up, since the staging block is then another's. */
  #roomFor(length: number, signal: AbortSignal): Uint8Array {
    signal.throwIfAborted();
    const { heap } = this.#ring;
    if (this.#staging && this.#staging.length >= length) return this.#staging;
    if (this.#staging) heap.free(this.#staging.byteOffset);
    this.#staging = undefined;
    return this.#staging = heap.view(heap.allocate(length), length);
  }

  async #feed(item: FedItem | undefined, signal: AbortSignal): Promise<void> {
    for (;; item = undefined) {
      await this.#waitForReaders(signal);
      const progress = await this.#thread.feed(item);
      if (progress === "stopped" && !signal.aborted) this.stop();
      signal.throwIfAborted();
      if (progress === "done") return;
    }
  }

  /** In a lossless ring, waits until the newest frame has been taken and the next is due. */
  async #waitForReaders(signal: AbortSignal): Promise<void> {
    const ring = this.#ring;
    signal.throwIfAborted();
    if (!ring.isLossless || ring.newestSlot < 0) return;
    await this.#pace(newestSequence(ring), signal);
    await untilMayPublish(ring, signal, () => this.#thread.reapReaders());
  }

  /** Waits one frame interval for each frame, without making up for time that readers took. */
  async #pace(sequence: number, signal: AbortSignal): Promise<void> {
    const { fps } = this.#options;
    if (!fps || sequence === this.#pacedSequence) return;
    this.#pacedSequence = sequence;
    const now = performance.now();
    const intervalMs = 1000 / fps;
    this.#dueAt = (now - this.#dueAt < intervalMs ? this.#dueAt : now) + intervalMs;
    await delay(this.#dueAt - now, undefined, { signal });
  }
}

/** A program can throw anything, even a value that has no text. */
function messageOf(thrown: unknown): string {
  try {
    return String(thrown instanceof Error ? thrown.message : thrown);
  } catch {
    return `it threw this ${kindOf(thrown)}. Throw an Error`;
  }
}

/** Returns the result of `work`, or throws if it takes too long or the signal aborts. */
async function within<T>(seconds: number, work: Promise<T>, signal: AbortSignal): Promise<T> {
  const { promise, reject } = Promise.withResolvers<never>();
  const giveUp = () => reject(new Error(`it has been silent for ${seconds} seconds`));
  const timer = setTimeout(giveUp, 1000 * seconds);
  signal.addEventListener("abort", giveUp);
  try {
    return await Promise.race([work, promise]);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", giveUp);
  }
}
