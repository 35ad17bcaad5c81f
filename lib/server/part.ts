// Multipart framing.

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
  /** When encoding began, likewise. */
  readonly begunAt: number;
  /** False for the picture that stands in for a camera that is away. */
  readonly online: boolean;
}

/**
 * One JPEG as all viewers share it. It starts with one holder, and frees its memory when the last
 * lets go: the collector would let 40 MiB of parts pile up, each on fresh pages. Whoever cannot
 * tell when it is done with a part holds it for good, and so leaves it to the collector.
 */
export class Part {
  readonly picture: Picture;
  /** Headers, JPEG and the next boundary, ready to be sent as one chunk. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly jpeg: Uint8Array<ArrayBuffer>;
  /** When encoding ended, in milliseconds since 1970. */
  readonly madeAt: number = Date.now();
  #holders = 1;

  /** Makes a part with room for a JPEG of `length` bytes. */
  constructor(picture: Picture, length: number) {
    const head = "Content-Type: image/jpeg\r\n" +
      `Content-Length: ${length}\r\nX-Timestamp: ${seconds(picture.timestamp)}\r\n\r\n`;
    const end = head.length + length;
    this.picture = picture;
    this.bytes = new Uint8Array(end + CLOSING.length);
    this.jpeg = this.bytes.subarray(head.length, end);
    encoder.encodeInto(head, this.bytes);
    this.bytes.set(CLOSING, end);
  }

  hold(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    // Native code that is still sending the bytes keeps them alive by itself.
    if (--this.#holders === 0) this.bytes.buffer.transfer(0);
  }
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
