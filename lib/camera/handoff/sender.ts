import { addressOf } from "../../../ffi/memory.ts";
import { MAX_PIECES, MAX_UNSENT_BYTES, Message } from "../../../ffi/socket_writes.ts";
import { unsentBytesOf } from "../../../ffi/socket_writes.ts";
import type { WholeJpeg } from "../../codecs/jpeg/check.ts";
import type { JpegImage } from "../../codecs/jpeg/image.ts";
import { CLOSING, partHead } from "../../codecs/jpeg/multipart.ts";
import { STANDARD_DHT } from "../../codecs/jpeg/segments.ts";
import type { Heap } from "../../pixel/heap.ts";
import { HANDOFF, HANDOFF_COUNT, HANDOFF_FORBIDDEN, HANDOFF_STATE } from "./table.ts";
import type { HandoffReturn } from "./table.ts";

const NOTHING = new Uint8Array(0);
const HEAD_BYTES = 128;

/**
 * Sends a camera's own JPEGs to the sockets that were handed off, straight from the driver's
 * buffer, so that no other thread has to wake. A socket that cannot take a whole frame goes back to
 * the owner.
 */
export class HandoffSender {
  readonly #handoffTable: Int32Array;
  readonly #notify: (notice: HandoffReturn) => void;
  readonly #message = new Message();
  readonly #encoder = new TextEncoder();
  /** A part's head, then the closing, then the standard tables. */
  readonly #text = new Uint8Array(
    new ArrayBuffer(HEAD_BYTES + CLOSING.length + STANDARD_DHT.length),
  );
  readonly #textAt = addressOf(this.#text);
  readonly #heapAt: number;

  constructor(
    handoffTable: Int32Array,
    heap: Heap,
    notify: (notice: HandoffReturn) => void,
  ) {
    this.#handoffTable = handoffTable;
    this.#notify = notify;
    this.#heapAt = addressOf(heap.bytes(0));
    this.#encoder.encodeInto(CLOSING, this.#text.subarray(HEAD_BYTES));
    this.#text.set(STANDARD_DHT, HEAD_BYTES + CLOSING.length);
  }

  /** Sends a frame to each socket. If it is no JPEG that can go as it is, all sockets go back. */
  send({ jpeg, jpegAt }: Partial<JpegImage>, sequence: number, timestamp: number): void {
    let remaining = Atomics.load(this.#handoffTable, HANDOFF_COUNT);
    if (remaining === 0) return;
    const table = this.#handoffTable;
    const { HANDED_OFF, SENDING } = HANDOFF_STATE;
    const mayGo = jpeg !== undefined && Atomics.load(table, HANDOFF_FORBIDDEN) === 0;
    const isComposed = mayGo && this.#compose(jpeg, this.#heapAt + jpegAt!, timestamp);
    for (let at = 0; remaining > 0 && at < HANDOFF_COUNT; at += HANDOFF.WORDS) {
      if (Atomics.compareExchange(table, at, HANDED_OFF, SENDING) !== HANDED_OFF) continue;
      remaining--;
      // The owner may have sent this very frame.
      if (table[at + HANDOFF.SEQUENCE] === (sequence | 0)) Atomics.store(table, at, HANDED_OFF);
      else if (isComposed) this.#sendTo(at, sequence);
      else this.#giveBack(at, NOTHING);
    }
  }

  #sendTo(at: number, sequence: number): void {
    const table = this.#handoffTable;
    const message = this.#message;
    const fd = table[at + HANDOFF.FD];
    const isBehind = unsentBytesOf(fd, table[at + HANDOFF.IS_TCP] === 1) > MAX_UNSENT_BYTES;
    if (isBehind) return this.#giveBack(at, NOTHING);
    const sent = message.send(fd);
    table[at + HANDOFF.SEQUENCE] = sequence;
    table[at + HANDOFF.FRAMES]++;
    table[at + HANDOFF.BYTES] += message.length;
    if (sent === message.length) Atomics.store(table, at, HANDOFF_STATE.HANDED_OFF);
    else this.#giveBack(at, sent < 0 ? undefined : message.rest(sent));
  }

  /** Builds the message of a part. Returns false if the JPEG is in too many pieces for one. */
  #compose({ runs, tablesAt, length }: WholeJpeg, address: number, timestamp: number): boolean {
    if (runs.length / 2 + 3 > MAX_PIECES) return false;
    const message = this.#message;
    const closingAt = this.#textAt + HEAD_BYTES;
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

  #giveBack(entry: number, unsent?: Uint8Array<ArrayBuffer>): void {
    Atomics.store(this.#handoffTable, entry, HANDOFF_STATE.RETURNED);
    this.#notify({ type: "returned", entry, unsent });
  }
}
