// Waking the main thread for each frame would add half to the cost of passing MJPEG through. So
// the socket of a viewer that keeps up is handed to the capture thread, which sends each frame from
// the driver's buffer as soon as it is checked. This is the table that the two threads share.

/** Sending takes the capture thread's time, so further viewers are left to the owner. */
export const MAX_HANDOFFS = 32;

/** Where each number lies in an entry of the table. */
export const HANDOFF = {
  STATE: 0,
  FD: 1,
  IS_TCP: 2,
  SEQUENCE: 3,
  FRAMES: 4,
  BYTES: 5,
  WORDS: 8,
} as const;

/** The words after the entries: how many are in use, and whether JPEGs may go as they are. */
export const HANDOFF_COUNT = MAX_HANDOFFS * HANDOFF.WORDS;
export const HANDOFF_FORBIDDEN = HANDOFF_COUNT + 1;

/**
 * The states of an entry. Only the owner changes `FREE` and `RETURNED`, only the capture thread
 * changes `SENDING`, and both compete for `HANDED_OFF`. A socket is closed only once it is `FREE`.
 */
export const HANDOFF_STATE = { FREE: 0, HANDED_OFF: 1, SENDING: 2, RETURNED: 3 } as const;

/** The notice that the capture thread gives a socket back. */
export interface HandoffReturn {
  readonly type: "returned";
  /** The position of the socket's entry in the table. */
  readonly entry: number;
  /** The rest of the part that was begun. It is absent if the connection is broken. */
  readonly unsent?: Uint8Array<ArrayBuffer>;
}

export function createHandoffTable(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * (HANDOFF_FORBIDDEN + 1)));
}
