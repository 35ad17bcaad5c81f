// Cuts a frame of H.264 into the payloads of RTP packets (RFC 6184, packetisation mode 1).

/** The type of a payload that holds one fragment of a NAL unit, and the flags of a fragment. */
const FU_A = 28;
const FIRST_FRAGMENT = 0x80;
const LAST_FRAGMENT = 0x40;
const FRAGMENT_HEADER_BYTES = 2;

/** The bits of a NAL unit's first byte. */
const PRIORITY_BITS = 0xe0;
const TYPE_BITS = 0x1f;

const NO_HEADER: readonly number[] = [];

/** One packet's payload: its `header`, and then its `body`, which is a view of the frame. */
export interface Payload {
  readonly header: readonly number[];
  readonly body: Uint8Array;
}

/** Returns the payloads of a frame's NAL units. None has more than `maxBytes`. */
export function payloadsOf(units: readonly Uint8Array[], maxBytes: number): Payload[] {
  const payloads: Payload[] = [];
  const step = maxBytes - FRAGMENT_HEADER_BYTES;
  for (const unit of units) {
    if (unit.length <= maxBytes) {
      payloads.push({ header: NO_HEADER, body: unit });
      continue;
    }
    // The unit's first byte is not sent. Each fragment's header repeats its bits.
    for (let start = 1; start < unit.length; start += step) {
      const first = start === 1 ? FIRST_FRAGMENT : 0;
      const last = start + step >= unit.length ? LAST_FRAGMENT : 0;
      const header = [unit[0] & PRIORITY_BITS | FU_A, first | last | unit[0] & TYPE_BITS];
      payloads.push({ header, body: unit.subarray(start, start + step) });
    }
  }
  return payloads;
}
