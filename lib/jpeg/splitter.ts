import type { Heap } from "../pixel/heap.ts";
import { isMarker, nextStart } from "./check.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { MARKER } from "./segments.ts";

/**
 * Splits bytes that arrive in pieces into JPEGs. It follows their segments, so a thumbnail stays in
 * its picture, and it reads no byte twice. The JPEGs are not checked.
 */
export class JpegSplitter {
  /** How many bytes were no part of any JPEG. */
  skipped = 0;
  /** How many JPEGs were longer than the buffer. */
  overflows = 0;
  readonly #buffer: Uint8Array;
  readonly #findMarker: (at: number, end: number) => number;
  #length = 0;
  /** Where the picture under way begins; -1 between pictures. */
  #start = -1;
  /** Where to go on searching. Inside a segment, that is beyond the bytes that have arrived. */
  #at = 0;
  #inScan = false;

  /** `buffer` lies in `heap`, and is as long as the longest JPEG that can pass. */
  constructor(buffer: Uint8Array, heap: Heap) {
    const { findMarker } = jpegKernelsFor(heap);
    const base = buffer.byteOffset;
    this.#buffer = buffer;
    this.#findMarker = (at, end) => findMarker(base + at, base + end) - base;
  }

  /** Where the next bytes go. It is never empty. */
  get room(): Uint8Array {
    return this.#buffer.subarray(this.#length);
  }

  /** The bytes of a picture that has begun and not ended. */
  get unfinished(): Uint8Array {
    return this.#buffer.subarray(0, this.#start < 0 ? 0 : this.#length);
  }

  /** Takes `count` bytes that were put into `room`. Each JPEG is valid only during its callback. */
  add(count: number, onJpeg: (jpeg: Uint8Array) => void): void {
    this.#length += count;
    const data = this.#buffer.subarray(0, this.#length);
    while (this.#step(data, onJpeg));
    if (this.#start === 0 && data.length === this.#buffer.length) {
      this.overflows++;
      this.#at = data.length;
      this.#abandon(this.#at);
    }
    const done = this.#start < 0 ? this.#at : this.#start;
    if (done === 0) return;
    data.copyWithin(0, done);
    this.#length -= done;
    this.#at -= done;
    if (this.#start > 0) this.#start = 0;
  }

  /** Advances by one marker. Returns false if that needs more bytes. */
  #step(data: Uint8Array, onJpeg: (jpeg: Uint8Array) => void): boolean {
    let at = this.#at;
    if (this.#start < 0) {
      const start = nextStart(data, at);
      this.#start = start;
      // The last two bytes may be the beginning of a start marker.
      const reached = start < 0 ? Math.max(at, data.length - 2) : start;
      this.skipped += reached - at;
      this.#at = start < 0 ? reached : start + 2;
      return start >= 0;
    }
    if (at + 2 > data.length) return false;
    if (this.#inScan) at = this.#findMarker(at, data.length);
    else while (at < data.length && (data[at] !== 0xff || !isMarker(data[at + 1] ?? 0))) at++;
    this.#at = Math.min(at, data.length - 1);
    if (at + 2 > data.length) return false;

    const marker = data[at + 1];
    if (marker === MARKER.EOI || marker === MARKER.SOI) {
      this.#at = marker === MARKER.EOI ? at + 2 : at;
      onJpeg(data.subarray(this.#start, this.#at));
      this.#start = -1;
      this.#inScan = false;
    } else if (marker < MARKER.SOF0) this.#abandon(at);
    else if (at + 4 > data.length) return false;
    else {
      this.#at = at + 2 + (data[at + 2] << 8 | data[at + 3]);
      this.#inScan = marker === MARKER.SOS;
    }
    return true;
  }

  #abandon(end: number): void {
    this.skipped += end - this.#start;
    this.#start = -1;
    this.#inScan = false;
  }
}
