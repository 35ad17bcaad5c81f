import { addressOf } from "../../ffi/memory.ts";
import { backlogOf, MAX_PIECES, Message } from "../../ffi/socket_writes.ts";
import type { WholeJpeg } from "../jpeg/check.ts";
import { STANDARD_DHT } from "../jpeg/segments.ts";
import { CLOSING, MAX_BACKLOG_BYTES, partHead } from "../multipart.ts";
import { type RingState, WORD } from "../ring/state.ts";
import type { JpegImage } from "./jpeg_image.ts";
import { OUTLET, type Returned, TURN } from "./handoff_table.ts";

const NOTHING = new Uint8Array(0);
const HEAD_BYTES = 128;

/**
 * Sends a camera's own JPEGs to the sockets that were lent to this thread, straight from the
 * driver's buffer, so that no other thread need wake. A socket that is not ready for a whole frame
 * goes back to the owner, who has the patience.
 */
export class Relay {
  readonly #outlets: Int32Array;
  readonly #words: Int32Array;
  readonly #notify: (notice: Returned) => void;
  readonly #message = new Message();
  readonly #encoder = new TextEncoder();
  /** A part's head, then the closing, then the standard tables. */
  readonly #text = new Uint8Array(
    new ArrayBuffer(HEAD_BYTES + CLOSING.length + STANDARD_DHT.length),
  );
  readonly #textAt = addressOf(this.#text);
  readonly #heapAt: number;

  constructor(outlets: Int32Array, { heap, words }: RingState, notify: (notice: Returned) => void) {
    this.#outlets = outlets;
    this.#words = words;
    this.#notify = notify;
    this.#heapAt = addressOf(heap.bytes(0));
    this.#encoder.encodeInto(CLOSING, this.#text.subarray(HEAD_BYTES));
    this.#text.set(STANDARD_DHT, HEAD_BYTES + CLOSING.length);
  }

  /** Sends the newest frame to each outlet, or gives them back if it is no such JPEG. */
  send({ jpeg, jpegAt }: Partial<JpegImage>, sequence: number, timestamp: number): void {
    let count = Atomics.load(this.#words, WORD.LENT);
    if (count === 0) return;
    const outlets = this.#outlets, message = this.#message;
    const isReady = jpeg !== undefined && this.#compose(jpeg, this.#heapAt + jpegAt!, timestamp);
    for (let at = 0; count > 0 && at < outlets.length; at += OUTLET.WORDS) {
      if (Atomics.compareExchange(outlets, at, TURN.LENT, TURN.SENDING) !== TURN.LENT) continue;
      count--;
      const fd = outlets[at + OUTLET.FD];
      // The owner may have sent this very frame.
      if (outlets[at + OUTLET.SEQUENCE] === (sequence | 0)) Atomics.store(outlets, at, TURN.LENT);
      else if (!isReady || backlogOf(fd, outlets[at + OUTLET.IS_TCP] === 1) > MAX_BACKLOG_BYTES) {
        this.#giveBack(at, NOTHING);
      } else {
        const sent = message.send(fd);
        outlets[at + OUTLET.SEQUENCE] = sequence;
        outlets[at + OUTLET.FRAMES]++;
        outlets[at + OUTLET.BYTES] += message.length;
        if (sent === message.length) Atomics.store(outlets, at, TURN.LENT);
        else this.#giveBack(at, sent < 0 ? undefined : message.rest(sent));
      }
    }
  }

  #compose({ runs, tablesAt, length }: WholeJpeg, address: number, timestamp: number): boolean {
    if (runs.length / 2 + 3 > MAX_PIECES) return false;
    const message = this.#message, closingAt = this.#textAt + HEAD_BYTES;
    message.clear();
    message.add(
      this.#textAt,
      this.#encoder.encodeInto(partHead(length, timestamp), this.#text).written,
    );
    for (let run = 0; run < runs.length; run += 2) {
      if (run === tablesAt) message.add(closingAt + CLOSING.length, STANDARD_DHT.length);
      message.add(address + runs[run], runs[run + 1] - runs[run]);
    }
    message.add(closingAt, CLOSING.length);
    return true;
  }

  #giveBack(outlet: number, rest?: Uint8Array<ArrayBuffer>): void {
    Atomics.store(this.#outlets, outlet, TURN.RETURNED);
    this.#notify({ type: "returned", outlet, rest });
  }
}
