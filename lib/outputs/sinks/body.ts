import { joinBytes } from "../../../ffi/memory.ts";
import { CLOSING, partHead } from "../../codecs/jpeg/multipart.ts";
import type { Packet } from "../../stream/packet.ts";
import { type Framing, type Sink, type SinkEvents, STALL_MS } from "./sink.ts";

const encoder = new TextEncoder();

/** A JPEG with its framing, as one chunk that is freed when its last holder releases it. */
class Part {
  readonly bytes: Uint8Array<ArrayBuffer>;
  #holders = 1;

  constructor(packet: Packet, { before, after }: Framing) {
    this.bytes = joinBytes([encoder.encode(before), ...packet.pieces, encoder.encode(after)]);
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

const sharedParts = new WeakMap<Packet, Part>();

/** Returns the part with the usual framing, which all viewers share. */
function sharedPart(packet: Packet): Part {
  const known = sharedParts.get(packet);
  if (known) return known;
  const before = partHead(packet.length, packet.info.timestamp);
  const part = new Part(packet, { before, after: CLOSING });
  sharedParts.set(packet, part);
  packet.onFree(() => part.release());
  return part;
}

/** A response's body, for where the runtime must do the sending. */
export class BodySink implements Sink {
  readonly body: ReadableStream<Uint8Array>;
  #events?: SinkEvents;
  #controller?: ReadableStreamDefaultController<Uint8Array>;
  /** Whether the runtime has asked for a chunk and not got it yet. */
  #isPulled = false;
  #lastWriteAt = performance.now();
  #lastPart?: Part;

  /**
   * If `isDirect`, the runtime itself reads the body, so a pull shows that the last part is sent.
   */
  constructor(isDirect: boolean) {
    this.body = new ReadableStream({
      start: (controller) => {
        this.#controller = controller;
      },
      pull: () => {
        this.#isPulled = true;
        if (isDirect) this.#lastPart?.release();
        this.#lastPart = undefined;
        this.#events?.onReady();
      },
      cancel: () => this.#end(),
    }, { highWaterMark: 0 });
  }

  open(opening: string, events: SinkEvents): void {
    this.#events = events;
    if (opening) this.#controller!.enqueue(encoder.encode(opening));
  }

  isReady(): boolean {
    return this.#isPulled;
  }

  sendPart(packet: Packet, framing?: Framing): number {
    this.#lastPart = framing ? new Part(packet, framing) : sharedPart(packet).hold();
    return this.#enqueue(this.#lastPart.bytes);
  }

  write(pieces: readonly Uint8Array[]): number {
    return this.#enqueue(joinBytes(pieces));
  }

  closeIfDead(): void {
    if (!this.#isPulled && performance.now() - this.#lastWriteAt > STALL_MS) this.close();
  }

  close(): void {
    this.#controller?.close();
    this.#end();
  }

  #enqueue(bytes: Uint8Array): number {
    const { length } = bytes;
    this.#isPulled = false;
    this.#lastWriteAt = performance.now();
    this.#controller?.enqueue(bytes);
    return length;
  }

  #end(): void {
    if (!this.#controller) return;
    this.#controller = undefined;
    this.#lastPart = undefined;
    this.#events?.onClosed();
  }
}
