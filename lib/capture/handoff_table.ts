// The table through which the owner lends sockets to the capture thread.

/** Sending takes the capture thread's time, so a larger crowd is left to the owner. */
export const OUTLET_COUNT = 32;

/** Where each number lies among an outlet's words. */
export const OUTLET = {
  STATE: 0,
  FD: 1,
  IS_TCP: 2,
  SEQUENCE: 3,
  FRAMES: 4,
  BYTES: 5,
  WORDS: 8,
} as const;

/**
 * Whose turn it is. Only the owner leaves `FREE` and `RETURNED`, only the capture thread `SENDING`,
 * and they compete for `LENT`. The descriptor is closed only once the outlet is free again.
 */
export const TURN = { FREE: 0, LENT: 1, SENDING: 2, RETURNED: 3 } as const;

/** An outlet comes back. With no `rest`, its connection is broken. */
export interface Returned {
  readonly type: "returned";
  /** The place of its first word. */
  readonly outlet: number;
  /** What remains to be sent of the part that was begun. */
  readonly rest?: Uint8Array<ArrayBuffer>;
}

export function createOutlets(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * OUTLET_COUNT * OUTLET.WORDS));
}
