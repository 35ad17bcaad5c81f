// The table through which the owner lends sockets to the capture thread.

/** Sending takes the capture thread's time, so a larger crowd is left to the owner. */
export const MAX_HANDOFFS = 32;

/** Where each number lies among an outlet's words. */
export const HANDOFF = {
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
 * and they compete for `HANDED_OFF`. The descriptor is closed only once the outlet is free again.
 */
export const HANDOFF_STATE = { FREE: 0, HANDED_OFF: 1, SENDING: 2, RETURNED: 3 } as const;

/** An outlet comes back. With no `rest`, its connection is broken. */
export interface HandoffReturn {
  readonly type: "returned";
  /** The place of its first word. */
  readonly outlet: number;
  /** What remains to be sent of the part that was begun. */
  readonly rest?: Uint8Array<ArrayBuffer>;
}

export function createHandoffTable(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * MAX_HANDOFFS * HANDOFF.WORDS));
}
