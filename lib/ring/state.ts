import { Heap } from "../pixel/heap.ts";

/** How many frames can exist at once: the driver's buffers, and those that readers keep. */
export const SLOT_COUNT = 128;

/** How many attachments can read at once: one for each bit of a slot's holders. */
export const MAX_ATTACHMENTS = 32;

/** A seat's owner when it cannot be known, or while it is being cleared. */
export const NO_THREAD = -1;

/** Places in {@linkcode RingState.words}. */
export const WORD = {
  /** Changes whenever readers should look again; they wait on it. */
  SIGNAL: 0,
  /** The newest frame's slot plus one in the low byte, its serial above; 0 for none. */
  NEWEST: 1,
  /** One of {@linkcode CLOSURE}. */
  CLOSED: 2,
  /** A bit for each seat that waits for frames. */
  WANTED: 3,
  /** Changes whenever somebody starts to read. */
  DEMAND: 4,
  /** How many sockets the writer sends frames to by itself. */
  HANDED_OFF: 5,
  /** How many want every frame of H.264 as a message. */
  H264_REQUEST: 6,
} as const;

/** How far a ring is closed. One that has `ENDED` gets no more frames, but still has its last. */
export const CLOSURE = { OPEN: 0, CLOSED: 1, ENDED: 2 } as const;

/** Places in {@linkcode RingState.frameCounts}. */
export const FRAME_COUNT = { CAPTURED: 0, DROPPED: 1, CORRUPT: 2, SEQUENCE: 3 } as const;

/** Places in {@linkcode RingState.counters}. */
const COUNTER = { missed: 0, restarts: 1 };

/** The name of a counter. */
type CounterName = keyof typeof COUNTER;

/** How many numbers describe a frame; record.ts has their meaning. */
export const RECORD_LENGTH = 32;

/** What another thread needs to read a ring. It survives `postMessage`. */
export interface RingHandle {
  /** The memory that holds the frames. Its `buffer` is the ring's SharedArrayBuffer. */
  readonly memory: WebAssembly.Memory;
  /** Where in it the ring keeps its books. */
  readonly offset: number;
}

/** The ring's books in shared memory, as every thread sees them. */
export class RingState {
  readonly handle: RingHandle;
  readonly heap: Heap;
  /** Counts that any thread adds to. */
  readonly counters: BigInt64Array;
  /** Counts that only the writer does, which need no atomics. */
  readonly frameCounts: Float64Array;
  /** The writer's measure of frames a second. */
  readonly rate: Float64Array;
  /** The timestamp of the first frame since a sensor last started; 0 if there is no sensor. */
  readonly startedAt: Float64Array;
  readonly records: Float64Array;
  readonly words: Int32Array;
  /** The id of the thread in each seat, or 0. */
  readonly seats: Int32Array;
  /** For each slot, a bit for each seat that holds a lease on it. */
  readonly holders: Int32Array;
  /** Where each slot's memory starts, and its length, which is 0 while the slot is unused. */
  readonly offsets: Int32Array;
  readonly lengths: Int32Array;

  /** Makes a new ring, or joins the one behind `handle`. */
  constructor(handle?: RingHandle) {
    const size = 1 << 16;
    this.heap = new Heap(handle?.memory);
    this.handle = handle ?? { memory: this.heap.memory, offset: this.heap.allocate(size) };
    const { buffer } = this.heap.bytes(this.handle.offset + size);
    let at = this.handle.offset;
    const next = <T extends ArrayBufferView>(view: T) => (at += view.byteLength, view);
    this.counters = next(new BigInt64Array(buffer, at, 2));
    this.frameCounts = next(new Float64Array(buffer, at, 4));
    this.rate = next(new Float64Array(buffer, at, 1));
    this.startedAt = next(new Float64Array(buffer, at, 1));
    this.records = next(new Float64Array(buffer, at, SLOT_COUNT * RECORD_LENGTH));
    this.words = next(new Int32Array(buffer, at, 8));
    this.seats = next(new Int32Array(buffer, at, MAX_ATTACHMENTS));
    this.holders = next(new Int32Array(buffer, at, SLOT_COUNT));
    this.offsets = next(new Int32Array(buffer, at, SLOT_COUNT));
    this.lengths = next(new Int32Array(buffer, at, SLOT_COUNT));
  }

  /** Adds to a counter, and gives its new value. */
  count(name: CounterName, amount = 1): number {
    return Number(Atomics.add(this.counters, COUNTER[name], BigInt(amount))) + amount;
  }

  /** Changes a word, and wakes all who wait on it. */
  announce(word: number): void {
    Atomics.add(this.words, word, 1);
    Atomics.notify(this.words, word);
  }

  /** Leaves the ring with no newest frame, so that nobody gets an old one. */
  clearNewest(): void {
    Atomics.store(this.words, WORD.NEWEST, 0);
  }

  /** Ends all reading, for good. */
  close(how: "CLOSED" | "ENDED" = "CLOSED"): void {
    Atomics.store(this.words, WORD.CLOSED, CLOSURE[how]);
    this.announce(WORD.SIGNAL);
    this.announce(WORD.DEMAND);
  }
}

/** The slot that a value of the NEWEST word names; -1 for none. */
export function slotOf(newest: number): number {
  return (newest & 0xff) - 1;
}
