import { joinBytes } from "../../../ffi/memory.ts";
import type { Size } from "../../pixel/geometry.ts";
import { Heap } from "../../pixel/heap.ts";
import { heapFor, withScratch } from "../../pixel/scratch.ts";
import { DamagedJpegError } from "../../util/damaged_jpeg_error.ts";
import { jpegKernelsFor } from "./kernels.ts";
import { hasName, MARKER, SEGMENT_NAME, STANDARD_DHT } from "./segments.ts";

/** A complete JPEG, and the edits that make it one that every client reads. */
export interface WholeJpeg {
  readonly fault?: undefined;
  readonly width: number;
  readonly height: number;
  /** Where it truly starts and ends. */
  readonly start: number;
  readonly end: number;
  /** The start and end of each run of bytes to keep. */
  readonly runs: readonly number[];
  /** Which entry of `runs` the standard Huffman tables must precede, or -1. */
  readonly tablesAt: number;
  /** The length of all runs, with those tables. */
  readonly length: number;
  /** Whether it may have an orientation or a pixel aspect. A webcam's JPEGs seldom do. */
  readonly mayHaveLabels: boolean;
}

/** Why some bytes are no whole JPEG. */
export interface BrokenJpeg {
  readonly fault: string;
  /** Whether its only fault is that its picture data runs out. */
  readonly lacksEnd?: boolean;
}

/** An SOI further in than this is more likely a thumbnail's than the picture's. */
export const MAX_LEADING_BYTES = 16;

/** This limit keeps a buffer full of start markers from being parsed over and over. */
const MAX_STARTS = 8;

const CUT_SHORT = { fault: "it is cut short" };

/** Called with a segment's marker, the start and end of its body, and the end of its coded data. */
export type OnSegment = (marker: number, start: number, end: number, dataEnd: number) => void;

/** Parses the segments of untrusted bytes in one pass. It never throws because of their content. */
export function checkJpeg(data: Uint8Array, onSegment?: OnSegment): WholeJpeg | BrokenJpeg {
  const heap = heapFor(data);
  const { findMarker } = jpegKernelsFor(heap);
  const walkAt = (base: number) =>
    walk(data, (at) => findMarker(base + at, base + data.length) - base, onSegment);
  return Heap.of(data)
    ? walkAt(data.byteOffset)
    : withScratch(heap, (scratch) => walkAt(scratch.admit(data)));
}

/**
 * As {@linkcode checkJpeg}, but other bytes may come first, such as the rest of an earlier frame. A
 * JPEG after them counts only if it has the expected `size`, and so is no thumbnail.
 */
export function findJpeg(data: Uint8Array, size?: Size): WholeJpeg | BrokenJpeg {
  const first = checkJpeg(data);
  // If picture data runs to the end of the bytes, no other JPEG can follow.
  if (first.fault === undefined || first.lacksEnd || !size) return first;
  for (let at = nextStart(data, 1), tries = 0; at >= 0 && tries < MAX_STARTS; tries++) {
    const later = checkJpeg(data.subarray(at));
    if (later.fault !== undefined) {
      if (later.lacksEnd) return later;
    } else if (later.width === size.width && later.height === size.height) {
      return { ...later, start: at, end: at + later.end, runs: later.runs.map((run) => at + run) };
    }
    at = nextStart(data, at + 2);
  }
  return first;
}

/** Where the next picture may start, from `at` on; or -1. */
export function nextStart(data: Uint8Array, at: number): number {
  for (at = data.indexOf(0xff, at); at >= 0; at = data.indexOf(0xff, at + 1)) {
    if (data[at + 1] === MARKER.SOI && data[at + 2] === 0xff) break;
  }
  return at;
}

/**
 * Returns a camera's JPEG as pieces that need no copy, without the segments that confuse clients
 * and with the tables that they need. If it has been `checked` and cut at its end, as every frame
 * in a ring has, only its header is read.
 */
export function repairedPieces(data: Uint8Array, checked = false): Uint8Array[] {
  const result = checked ? walk(data, () => data.length - 2) : undefined;
  const { runs, tablesAt } = result && result.fault === undefined ? result : requireWhole(data);
  const pieces: Uint8Array[] = [];
  for (let run = 0; run < runs.length; run += 2) {
    if (run === tablesAt) pieces.push(STANDARD_DHT);
    pieces.push(data.subarray(runs[run], runs[run + 1]));
  }
  return pieces;
}

/** Returns the pieces of {@linkcode repairedPieces} as one copy. */
export function repairJpeg(data: Uint8Array): Uint8Array<ArrayBuffer> {
  return joinBytes(repairedPieces(data));
}

/** As {@linkcode checkJpeg}, but a broken JPEG is an error. */
export function requireWhole(data: Uint8Array, onSegment?: OnSegment): WholeJpeg {
  const result = checkJpeg(data, onSegment);
  if (result.fault === undefined) return result;
  throw new DamagedJpegError(`The image is no whole JPEG: ${result.fault}`);
}

function walk(
  data: Uint8Array,
  endOfScan: (at: number) => number,
  onSegment?: OnSegment,
): WholeJpeg | BrokenJpeg {
  const word = (at: number) => data[at] << 8 | data[at + 1];
  let at = 0;
  while (word(at) !== (0xff00 | MARKER.SOI)) {
    if (++at > MAX_LEADING_BYTES) return { fault: "it has no start marker" };
  }
  const runs = [at, at + 2];
  at += 2;
  const keep = (start: number, end: number) => {
    if (runs[runs.length - 1] === start && runs.length !== tablesAt) runs[runs.length - 1] = end;
    else runs.push(start, end);
  };
  let width = 0;
  let height = 0;
  let tablesAt = -1;
  let hasQuantisers = false;
  let hasCodes = false;
  let hasScan = false;
  let mayHaveLabels = false;

  for (;;) {
    // Fill bytes and stray bytes lie between segments.
    while (at < data.length && (data[at] !== 0xff || !isMarker(data[at + 1]))) at++;
    if (at + 2 > data.length) return { ...CUT_SHORT, lacksEnd: hasScan };
    const marker = data[at + 1];
    if (marker === MARKER.EOI) break;
    if (marker === MARKER.SOI) return { fault: "another picture starts inside it" };
    if (marker < MARKER.SOF0) return { fault: "it has a marker that does not exist" };
    const bodyEnd = at + 2 + word(at + 2);
    let end = bodyEnd;
    if (at + 4 > data.length || end > data.length) return CUT_SHORT;
    if (end < at + 4) return { fault: "a segment has an impossible length" };

    if (isFrameHeader(marker)) {
      if (width) return { fault: "it has two frame headers" };
      height = word(at + 5);
      width = word(at + 7);
      const components = data[at + 9];
      if (width && !height) {
        return { fault: "it gives its height only after its data, in a DNL marker" };
      }
      if (end !== at + 10 + 3 * components || !components || !width || !height) {
        return { fault: "its frame header is damaged" };
      }
      hasCodes ||= marker > MARKER.JPG; // Arithmetic coding has no Huffman tables.
      hasQuantisers ||= (marker & 3) === 3; // Lossless coding has no quantisers.
    } else if (marker === MARKER.SOS) {
      if (!width || !hasQuantisers) return { fault: "it lacks a frame header or quantisers" };
      if (end !== at + 8 + 2 * data[at + 4]) return { fault: "a scan header is damaged" };
      if (!hasCodes) tablesAt = runs.length;
      end = endOfScan(bodyEnd);
      hasScan ||= end > bodyEnd;
      hasCodes = true;
    }
    onSegment?.(marker, at + 4, bodyEnd, end);
    hasCodes ||= marker === MARKER.DHT;
    hasQuantisers ||= marker === MARKER.DQT;
    // Exif is in APP1. JFIF's two densities differ if pixels are not square.
    mayHaveLabels ||= marker === MARKER.APP0 + 1 ||
      (marker === MARKER.APP0 && word(at + 12) !== word(at + 14));
    // MPF points to pictures after this one's end, which are not kept.
    const misleads = marker >= MARKER.APP0 &&
      (looksLikeJpeg(data, at + 2, end) || hasName(data, at, SEGMENT_NAME.MPF));
    if (!misleads) keep(at, end);
    at = end;
  }
  if (!hasScan) return { fault: "it has no picture data" };
  keep(at, at + 2);
  let length = tablesAt < 0 ? 0 : STANDARD_DHT.length;
  for (let run = 0; run < runs.length; run += 2) length += runs[run + 1] - runs[run];
  return { width, height, length, start: runs[0], end: at + 2, runs, tablesAt, mayHaveLabels };
}

/** Markers without a body mean nothing between segments, and are skipped as stray bytes. */
export function isMarker(code: number): boolean {
  return code > MARKER.TEM && code !== 0xff && (code < MARKER.RST0 || code > MARKER.RST7);
}

export function isFrameHeader(marker: number): boolean {
  return marker <= MARKER.SOF15 && marker !== MARKER.DHT && marker !== MARKER.JPG &&
    marker !== MARKER.DAC;
}

/** Whether a client that only scans for SOI and EOI would find one here, as in a thumbnail. */
export function looksLikeJpeg(data: Uint8Array, at = 0, end = data.length): boolean {
  for (; at + 1 < end; at++) {
    if (data[at] === 0xff && (data[at + 1] & 0xfe) === MARKER.SOI) return true;
  }
  return false;
}
