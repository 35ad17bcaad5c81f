// Takes the bytes of whatever array a program has them in.
import { kindOf } from "../util/options.ts";

/** An array of bytes, any other view of them, or a whole buffer. */
export type Bytes = ArrayBufferView | ArrayBufferLike;

/**
 * Returns a value as a `Uint8Array` that shares its memory, if it holds bytes. An array of wider
 * integers counts only if each element is one pixel of `pixelBytes`.
 */
export function asBytes(value: unknown, pixelBytes = 1): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  const kind = kindOf(value);
  if (kind.endsWith("ArrayBuffer")) return new Uint8Array(value as ArrayBufferLike);
  if (!ArrayBuffer.isView(value) || kind.startsWith("Float")) return undefined;
  const { BYTES_PER_ELEMENT: size = 1 } = value as Partial<Uint8Array>;
  if (size !== 1 && size !== pixelBytes) return undefined;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
}
