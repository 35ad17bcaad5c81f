import { joinBytes } from "../../../ffi/memory.ts";
import { CLOSING, partHead } from "../../multipart.ts";
import type { Picture } from "../../stream/picture.ts";
import { STALL_MS } from "../../server/limits.ts";
import type { Framing, Sink, SinkHooks } from "./sink.ts";

const encoder = new TextEncoder();

/** A picture with its framing, as one chunk that is freed when its last holder lets go. */
class Part {
  readonly bytes: Uint8Array<ArrayBuffer>;
  #holders = 1;

  constructor(picture: Picture, { before, after }: Framing) {
    this.bytes = joinBytes([encoder.encode(before), ...picture.pieces, encoder.encode(after)]);
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    // Native code that is still sending the bytes keeps them alive by itself.
    if (--this.#holders === 0) this.bytes.buffer.transfer(0);
  }
}

const usualParts = new WeakMap<Picture, Part>();

/** The part that all viewers share who want the usual framing. */
function usualPart(picture: Picture): Part {
  const known = usualParts.get(picture);
  if (known) return known;
  const part = new Part(picture, {
    before: partHead(picture.length, picture.facts.timestamp),
    after: CLOSING,
  });
  usualParts.set(picture, part);
  picture.whenFreed(() => part.release());
  return part;
}

/** A response's body, for where the runtime must do the sending. */
export class BodySink implements Sink {
  readonly body: ReadableStream<Uint8Array>;
  #hooks?: SinkHooks;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  /** Whether the runtime has asked for a chunk that it has not had. */
  #isHungry = false;
  #fedAt = performance.now();
  #given?: Part;

  /**
   * If `direct`, nothing lies between it and the runtime, so a pull shows that a part is done with.
   */
  constructor(direct: boolean) {
    this.body = new ReadableStream({
      start: (controller) => void (this.#controller = controller),
      pull: () => {
        this.#isHungry = true;
        if (direct) this.#given?.release();
        this.#given = undefined;
        this.#hooks?.onReady();
      },
      cancel: () => this.#end(),
    }, { highWaterMark: 0 });
  }

  open(opening: string, hooks: SinkHooks): void {
    this.#hooks = hooks;
    if (opening) this.#controller!.enqueue(encoder.encode(opening));
  }

  isReady(): boolean {
    return this.#isHungry;
  }

  send(picture: Picture, framing?: Framing): number {
    const { bytes } = this.#given = framing
      ? new Part(picture, framing)
      : usualPart(picture).hold();
    return this.#feed(bytes);
  }

  write(pieces: readonly Uint8Array[]): number {
    return this.#feed(joinBytes(pieces));
  }

  #feed(bytes: Uint8Array): number {
    const { length } = bytes;
    this.#isHungry = false;
    this.#fedAt = performance.now();
    this.#controller?.enqueue(bytes);
    return length;
  }

  check(): void {
    if (!this.#isHungry && performance.now() - this.#fedAt > STALL_MS) this.close();
  }

  close(): void {
    this.#controller?.close();
    this.#end();
  }

  #end(): void {
    if (!this.#controller) return;
    this.#controller = this.#given = undefined;
    this.#hooks?.onClosed();
  }
}
