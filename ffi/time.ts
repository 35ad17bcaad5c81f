// Local time as text, by the C library's own rules.
import { bindSymbols, cString } from "./native.ts";
import { textOf } from "./text.ts";

const libc = bindSymbols({
  localtime_r: { parameters: ["buffer", "buffer"], result: "word" },
  strftime: { parameters: ["buffer", "word", "buffer", "buffer"], result: "word" },
});

/** A `struct tm` has 56 bytes. */
const TM_BYTES = 64;

/**
 * Fills in strftime's codes for a time in milliseconds since 1970. Returns undefined if the result
 * would be longer than `maxBytes`.
 */
export function formatTime(format: string, time: number, maxBytes: number): string | undefined {
  const seconds = new Uint8Array(BigInt64Array.of(BigInt(Math.floor(time / 1000))).buffer);
  const tm = new Uint8Array(TM_BYTES);
  libc.localtime_r(seconds, tm);
  // strftime returns 0 both for no room and for an empty result, so a space goes in front.
  const out = new Uint8Array(maxBytes + 2);
  const length = libc.strftime(out, out.length, cString(` ${format}`), tm);
  return length === 0 ? undefined : textOf(out).slice(1);
}
