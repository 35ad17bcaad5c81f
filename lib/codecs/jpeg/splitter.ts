import type { Heap } from "../../pixel/heap.ts";
import { isMarker, nextStart } from "./check.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { metadataOf } from "./metadata.ts";
import { MARKER } from "./segments.ts";

/** Fewer bytes before a stray end marker are a camera's padding, and no part of a picture. */
const LEAST_REMNANT_BYTES = 128;

/** Called with each JPEG, which is valid only during the call; or with none for a lost one. */
export type OnJpeg = (jpeg?: Uint8Array) => void;

/**
 * Splits bytes that arrive in pieces into JPEGs. It follows their segments, so a thumbnail stays in
 * its picture, and it reads no byte twice. A phone's gain map is left out. The JPEGs are not
 * checked.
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
  /** The lengths of the JPEGs that are still to come as parts of the last picture. */
  #companions: number[] = [];
  /** The bytes that have been skipped since the last whole JPEG, unless there was none. */
  #gap?: { length: number; endsPicture: boolean };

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

  /** Takes `count` bytes that were put into `room`. */
  add(count: number, onJpeg: OnJpeg): void {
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

  /** Called at the end of the bytes, which may be the rest of a JPEG whose start is lost. */
  finish(onJpeg: OnJpeg): void {
    if (this.#start >= 0) return;
    this.#noteSkipped(this.#buffer.subarray(0, this.#length), this.#at, this.#length);
    this.#closeGap(onJpeg);
  }

  /** Advances by one marker. Returns false if that needs more bytes. */
  #step(data: Uint8Array, onJpeg: OnJpeg): boolean {
    let at = this.#at;
    if (this.#start < 0) {
      const start = nextStart(data, at);
      this.#start = start;
      // The last two bytes may be the beginning of a start marker.
      const reached = start < 0 ? Math.max(at, data.length - 2) : start;
      this.skipped += reached - at;
      this.#noteSkipped(data, at, reached);
      if (start >= 0) this.#closeGap(onJpeg);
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
      this.#deliver(data.subarray(this.#start, this.#at), onJpeg);
      this.#start = -1;
      this.#inScan = false;
    } else if (marker < MARKER.SOF0) {
      // Other bytes can spell a start marker by chance, but hardly a frame header too.
      if (metadataOf(data.subarray(this.#start, at)).size) onJpeg();
      else this.#gap = { length: 0, endsPicture: false };
      this.#abandon(at);
    } else if (at + 4 > data.length) return false;
    else {
      this.#at = at + 2 + (data[at + 2] << 8 | data[at + 3]);
      this.#inScan = marker === MARKER.SOS;
    }
    return true;
  }

  #deliver(jpeg: Uint8Array, onJpeg: OnJpeg): void {
    const { companions } = metadataOf(jpeg);
    const listedLength = this.#companions.shift();
    this.#gap = { length: 0, endsPicture: false };
    // An editor may have removed the companions and left their list, so the next JPEG must match.
    const isCompanion = listedLength !== undefined &&
      (companions ? companions.length === 0 : jpeg.length <= listedLength);
    if (isCompanion) return;
    this.#companions = [...companions ?? []];
    onJpeg(jpeg);
  }

  #noteSkipped(data: Uint8Array, start: number, end: number): void {
    const gap = this.#gap;
    if (!gap) return;
    const last = data.subarray(start, end).lastIndexOf(0xff);
    if (last >= 0) {
      gap.endsPicture = data[start + last + 1] === MARKER.EOI &&
        gap.length + last >= LEAST_REMNANT_BYTES;
    }
    gap.length += end - start;
  }

  /** Skipped bytes whose last marker ends a picture were a JPEG that has lost its start. */
  #closeGap(onJpeg: OnJpeg): void {
    if (this.#gap?.endsPicture) onJpeg();
    this.#gap = undefined;
  }

  #abandon(end: number): void {
    this.skipped += end - this.#start;
    this.#start = -1;
    this.#inScan = false;
  }
}
