// Multipart framing.
import type { Allocate } from "../jpeg/intervals.ts";

/** ustreamer's and mjpg-streamer's, as some clients look for this very word. */
export const BOUNDARY = "boundarydonotcross";

const encoder = new TextEncoder();

/** What a stream begins with. */
export const OPENING: Uint8Array = encoder.encode(`--${BOUNDARY}\r\n`);

/** What follows each JPEG at once, since some clients show nothing until it has come. */
export const CLOSING: Uint8Array = encoder.encode(`\r\n--${BOUNDARY}\r\n`);

/** What a part shows. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  /** When it was captured, in milliseconds since 1970. */
  readonly timestamp: number;
  /** False for the picture that stands in for a camera that is away. */
  readonly online: boolean;
}

/** One JPEG as all viewers share it. */
export interface Part extends Picture {
  /** Headers, JPEG and the next boundary, ready to be sent as one chunk. */
  readonly bytes: Uint8Array;
  readonly jpeg: Uint8Array;
  /** When encoding began and ended, in milliseconds since 1970. */
  readonly encodeStart: number;
  readonly encodeEnd: number;
}

/** Milliseconds as the seconds that headers carry. */
export function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(6);
}

/** A part's headers with the blank line after them. */
export function headerBlock(headers: Record<string, string | number>): Uint8Array {
  let text = "Content-Type: image/jpeg\r\n";
  for (const name in headers) text += `${name}: ${headers[name]}\r\n`;
  return encoder.encode(`${text}\r\n`);
}

/** Has `encode` write its JPEG straight into a part. */
export async function buildPart(
  picture: Picture,
  encode: (allocate: Allocate) => Promise<Uint8Array>,
): Promise<Part> {
  const encodeStart = Date.now();
  let bytes!: Uint8Array;
  const jpeg = await encode((length) => {
    const head = headerBlock({
      "Content-Length": length,
      "X-Timestamp": seconds(picture.timestamp),
    });
    bytes = new Uint8Array(head.length + length + CLOSING.length);
    bytes.set(head);
    bytes.set(CLOSING, head.length + length);
    return bytes.subarray(head.length, head.length + length);
  });
  return { ...picture, bytes, jpeg, encodeStart, encodeEnd: Date.now() };
}
