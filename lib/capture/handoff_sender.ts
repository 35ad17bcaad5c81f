import { addressOf } from "../../ffi/memory.ts";
import { backlogOf, MAX_PIECES, Message } from "../../ffi/socket_writes.ts";
import type { WholeJpeg } from "../jpeg/check.ts";
import { STANDARD_DHT } from "../jpeg/segments.ts";
import { CLOSING, MAX_BACKLOG_BYTES, partHead } from "../multipart.ts";
import { type RingState, WORD } from "../ring/state.ts";
import type { JpegImage } from "./jpeg_image.ts";
import { HANDOFF, HANDOFF_STATE, type HandoffReturn } from "./handoff_table.ts";

const NOTHING = new Uint8Array(0);
const HEAD_BYTES = 128;

/**
 * Sends a camera's own JPEGs to the sockets that were lent to this thread, straight from the
 * driver's buffer, so that no other thread need wake. A socket that is not ready for a whole frame
 * goes back to the owner, who has the patience.
 */
export class HandoffSender {
  readonly #handoffTable: Int32Array;
  readonly #words: Int32Array;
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
    { heap, words }: RingState,
    notify: (notice: HandoffReturn) => void,
  ) {
    this.#handoffTable = handoffTable;
    this.#words = words;
    this.#notify = notify;
    this.#heapAt = addressOf(heap.bytes(0));
    this.#encoder.encodeInto(CLOSING, this.#text.subarray(HEAD_BYTES));
    this.#text.set(STANDARD_DHT, HEAD_BYTES + CLOSING.length);
  }

  /** Sends the newest frame to each outlet, or gives them back if it is no such JPEG. */
  send({ jpeg, jpegAt }: Partial<JpegImage>, sequence: number, timestamp: number): void {
    let count = Atomics.load(this.#words, WORD.HANDED_OFF);
    if (count === 0) return;
    const handoffTable = this.#handoffTable, message = this.#message;
    const isReady = jpeg !== undefined && this.#compose(jpeg, this.#heapAt + jpegAt!, timestamp);
    for (let at = 0; count > 0 && at < handoffTable.length; at += HANDOFF.WORDS) {
      if (
        Atomics.compareExchange(
          handoffTable,
          at,
          HANDOFF_STATE.HANDED_OFF,
          HANDOFF_STATE.SENDING,
        ) !== HANDOFF_STATE.HANDED_OFF
      ) continue;
      count--;
      const fd = handoffTable[at + HANDOFF.FD];
      // The owner may have sent this very frame.
      if (handoffTable[at + HANDOFF.SEQUENCE] === (sequence | 0)) {
        Atomics.store(handoffTable, at, HANDOFF_STATE.HANDED_OFF);
      } else if (
        !isReady || backlogOf(fd, handoffTable[at + HANDOFF.IS_TCP] === 1) > MAX_BACKLOG_BYTES
      ) {
        this.#giveBack(at, NOTHING);
      } else {
        const sent = message.send(fd);
        handoffTable[at + HANDOFF.SEQUENCE] = sequence;
        handoffTable[at + HANDOFF.FRAMES]++;
        handoffTable[at + HANDOFF.BYTES] += message.length;
        if (sent === message.length) Atomics.store(handoffTable, at, HANDOFF_STATE.HANDED_OFF);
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
    Atomics.store(this.#handoffTable, outlet, HANDOFF_STATE.RETURNED);
    this.#notify({ type: "returned", outlet, rest });
  }
}
