import { Heap } from "../pixel/heap.ts";

/** How many frames can exist at once: the driver's buffers, and those that readers keep. */
export const SLOT_COUNT = 128;

/** How many attachments can read at once: one for each bit of a slot's holders. */
export const MAX_ATTACHMENTS = 32;

/**
 * An attachment's thread id when that cannot be known, or while the attachment is being cleared.
 */
export const NO_THREAD = -1;

/** Indexes into {@linkcode RingState.words}. */
export const WORD = {
  /** Changes whenever readers should look at the ring again. They wait on it. */
  SIGNAL: 0,
  /** The newest frame's slot plus one in the low byte, and its serial above. 0 means no frame. */
  NEWEST: 1,
  /** One of {@linkcode CLOSURE}. */
  CLOSED: 2,
  /** A bit for each attachment that wants frames. */
  WANTED: 3,
  /** Changes whenever somebody starts to want frames. */
  DEMAND: 4,
  /** Not 0 while the owner wants each frame forwarded to it. Each new listener changes it. */
  FORWARD_REQUEST: 5,
  /** Not 0 if each frame waits for every reader. backpressure.ts uses this and the next two. */
  LOSSLESS: 6,
  /** The sequence of the last frame that any reader has taken. */
  TAKEN: 7,
  /** Changes whenever a reader takes a frame or leaves. */
  PROGRESS: 8,
  /** Not 0 while controls that the camera has reset are being set again. */
  RESTORING: 9,
  /** The sequence of the last frame that an encoder found damaged. */
  LAST_DAMAGED: 10,
} as const;

/** How far a ring is closed. One that has `ENDED` gets no more frames, but still has its last. */
export const CLOSURE = { OPEN: 0, CLOSED: 1, ENDED: 2 } as const;

/** Indexes into {@linkcode RingState.frameCounts}. */
export const FRAME_COUNT = { CAPTURED: 0, DROPPED: 1, CORRUPT: 2, SEQUENCE: 3 } as const;

/** Indexes into {@linkcode RingState.rates}. */
export const RATE = { MEASURED: 0, STATED: 1 } as const;

/** Indexes into {@linkcode RingState.counters}. */
const COUNTER = { missed: 0, restarts: 1, undecodable: 2 };

/** How many numbers describe a frame. record.ts has their meaning. */
export const RECORD_LENGTH = 52;

const STATE_BYTES = 1 << 16;

/** A source counts as paused after this long with no frame, or after three frame intervals. */
const PAUSE_MS = 500;

/** What another thread needs to read a ring. It survives `postMessage`. */
export interface RingHandle {
  /** The memory that holds the frames. Its `buffer` is the ring's SharedArrayBuffer. */
  readonly memory: WebAssembly.Memory;
  /** Where the ring's shared state lies in that memory. */
  readonly offset: number;
}

/** The ring's state in shared memory, as every thread sees it. */
export class RingState {
  readonly handle: RingHandle;
  readonly heap: Heap;
  /** Counts that any thread adds to. */
  readonly counters: BigInt64Array;
  /** Counts that only the writer changes, so they need no atomics. */
  readonly frameCounts: Float64Array;
  /** Frames a second, as measured and as the device states them. 0 means unknown. */
  readonly rates: Float64Array;
  /**
   * The monotonic time of the first frame since the sensor last started; 0 if there is no sensor.
   */
  readonly startedAt: Float64Array;
  /** The last value of `startedAt` whose exposure was seen to settle. */
  readonly settledStart: Float64Array;
  readonly records: Float64Array;
  readonly words: Int32Array;
  /** The id of each attachment's thread, or 0 where there is no attachment. */
  readonly threads: Int32Array;
  /** In a lossless ring, the sequence of the last frame that all an attachment's readers took. */
  readonly cursors: Int32Array;
  /** For each slot, a bit for each attachment that holds a lease on it. */
  readonly holders: Int32Array;
  /** Where each slot's memory starts. */
  readonly offsets: Int32Array;
  /** The length of each slot's memory, or 0 while the slot is unused. */
  readonly lengths: Int32Array;
  /**
   * For each slot, its DMABUF's descriptor plus one if a hardware encoder may import it; else 0.
   */
  readonly importableFds: Int32Array;

  /** Makes a new ring, or joins the one behind `handle`. */
  constructor(handle?: RingHandle) {
    this.heap = new Heap(handle?.memory);
    this.handle = handle ?? { memory: this.heap.memory, offset: this.heap.allocate(STATE_BYTES) };
    const { buffer } = this.heap.bytes(this.handle.offset + STATE_BYTES);
    let at = this.handle.offset;
    function advancePast<View extends ArrayBufferView>(view: View): View {
      at += view.byteLength;
      return view;
    }
    this.counters = advancePast(new BigInt64Array(buffer, at, Object.keys(COUNTER).length));
    this.frameCounts = advancePast(new Float64Array(buffer, at, 4));
    this.rates = advancePast(new Float64Array(buffer, at, 2));
    this.startedAt = advancePast(new Float64Array(buffer, at, 1));
    this.settledStart = advancePast(new Float64Array(buffer, at, 1));
    this.records = advancePast(new Float64Array(buffer, at, SLOT_COUNT * RECORD_LENGTH));
    this.words = advancePast(new Int32Array(buffer, at, Object.keys(WORD).length));
    this.threads = advancePast(new Int32Array(buffer, at, MAX_ATTACHMENTS));
    this.cursors = advancePast(new Int32Array(buffer, at, MAX_ATTACHMENTS));
    this.holders = advancePast(new Int32Array(buffer, at, SLOT_COUNT));
    this.offsets = advancePast(new Int32Array(buffer, at, SLOT_COUNT));
    this.lengths = advancePast(new Int32Array(buffer, at, SLOT_COUNT));
    this.importableFds = advancePast(new Int32Array(buffer, at, SLOT_COUNT));
  }

  /** The slot of the newest frame, or -1 if there is none. */
  get newestSlot(): number {
    return slotOf(Atomics.load(this.words, WORD.NEWEST));
  }

  /** Whether the source has ended, so that the newest frame is the last. */
  get hasEnded(): boolean {
    return Atomics.load(this.words, WORD.CLOSED) === CLOSURE.ENDED;
  }

  get isLossless(): boolean {
    return this.words[WORD.LOSSLESS] !== 0;
  }

  /** How long there must be no frame before the source counts as paused. */
  get pauseMs(): number {
    return Math.max(PAUSE_MS, 3000 / (this.rates[RATE.STATED] || Infinity));
  }

  /** Adds to a counter, and returns its new value. */
  count(name: keyof typeof COUNTER, amount = 1): number {
    return Number(Atomics.add(this.counters, COUNTER[name], BigInt(amount))) + amount;
  }

  /** Counts a frame whose JPEG proved damaged, once however many encoders have tried it. */
  countDamaged(sequence: number): void {
    const last = Atomics.exchange(this.words, WORD.LAST_DAMAGED, sequence);
    if (last !== (sequence | 0)) this.count("undecodable");
  }

  /** Changes a word, and wakes all who wait on it. */
  notify(word: number): void {
    Atomics.add(this.words, word, 1);
    Atomics.notify(this.words, word);
  }

  /** Leaves the ring with no newest frame, so that nobody gets an old one. */
  clearNewest(): void {
    Atomics.store(this.words, WORD.NEWEST, 0);
  }

  /** Ends all reading, for good. */
  close(closure: "CLOSED" | "ENDED" = "CLOSED"): void {
    Atomics.store(this.words, WORD.CLOSED, CLOSURE[closure]);
    this.notify(WORD.SIGNAL);
    this.notify(WORD.DEMAND);
  }
}

/** Returns the slot that a value of the NEWEST word names, or -1 for none. */
export function slotOf(newest: number): number {
  return (newest & 0xff) - 1;
}
