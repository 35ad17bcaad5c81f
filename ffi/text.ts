import { bindSymbols, native } from "./native.ts";

const libc = bindSymbols({ strlen: { parameters: ["word"], result: "word" } });

/** The text in `bytes` up to the first zero. */
export function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** The C string at `address`. */
export function textAt(address: number): string {
  return textOf(new Uint8Array(native().bufferAt(address, libc.strlen(address) + 1)));
}
