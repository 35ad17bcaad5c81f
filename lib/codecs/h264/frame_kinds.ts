// What kind of frame some untrusted bytes are, from the units up to their first slice.
import { BitReader } from "./bits.ts";
import { isSlice, NAL, nextUnit } from "./nal.ts";

const RECOVERY_POINT = 6;
const B_SLICE = 1;

/** The two numbers at the start of a slice's header fit in this many bytes. */
const SLICE_HEAD_BYTES = 8;

/**
 * Whether decoding can begin at a frame. With intra refresh or an open GOP there is only one IDR,
 * and later starts are marked as recovery points.
 */
export function isKeyFrame(data: Uint8Array): boolean {
  for (let start = nextUnit(data, 0); start >= 0;) {
    const type = data[start] & 31;
    if (isSlice(type)) return type === NAL.IDR;
    const next = nextUnit(data, start);
    if (type === NAL.SEI && next >= 0 && hasRecoveryPoint(data.subarray(start + 1, next - 3))) {
      return true;
    }
    start = next;
  }
  return false;
}

export function isBFrame(data: Uint8Array): boolean {
  let start = nextUnit(data, 0);
  while (start >= 0 && !isSlice(data[start] & 31)) start = nextUnit(data, start);
  if (start < 0 || (data[start] & 31) === NAL.IDR) return false;
  try {
    const reader = new BitReader(data.subarray(start, start + SLICE_HEAD_BYTES));
    reader.golomb();
    return reader.golomb() % 5 === B_SLICE;
  } catch {
    return false; // The slice is cut short.
  }
}

/** Each of an SEI's messages is a type, a length and a body. Both numbers are sums of bytes. */
function hasRecoveryPoint(messages: Uint8Array): boolean {
  let at = 0;
  function nextByte(): number {
    const isEscape = messages[at] === 3 && messages[at - 1] === 0 && messages[at - 2] === 0;
    at += isEscape ? 2 : 1;
    return messages[at - 1] ?? 0;
  }
  function nextNumber(): number {
    let sum = 0;
    for (let byte = 255; byte === 255; sum += byte) byte = nextByte();
    return sum;
  }
  while (at < messages.length) {
    if (nextNumber() === RECOVERY_POINT) return true;
    for (let length = nextNumber(); length > 0 && at < messages.length; length--) nextByte();
  }
  return false;
}
