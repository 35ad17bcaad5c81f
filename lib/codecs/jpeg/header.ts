// What an untrusted JPEG says of itself, checked and copied out of its bytes.
import { checkSides } from "../../pixel/layout.ts";
import { DamagedJpegError } from "../../util/damaged_jpeg_error.ts";
import { isFrameHeader, requireWhole } from "./check.ts";
import { MARKER } from "./segments.ts";
import { AC_TABLES, DC_TABLES } from "./standard.ts";

/** One plane of a JPEG. */
export interface Component {
  readonly id: number;
  /** Its blocks in each MCU. */
  readonly across: number;
  readonly down: number;
  /** Its quantiser, in zigzag order; empty until its scan has been read. */
  steps: readonly number[];
}

/** One run of coded data. A table of codes is its 16 counts and its symbols, a character each. */
export interface Scan {
  readonly start: number;
  readonly end: number;
  /** The MCUs from one restart marker to the next; 0 if it has none. */
  readonly interval: number;
  readonly parts: readonly {
    readonly component: number;
    readonly dc: string;
    readonly ac: string;
  }[];
}

/** All that decoding needs. It is plain data, and can go to another thread. */
export interface JpegHeader {
  readonly width: number;
  readonly height: number;
  /** Where it starts and ends among its bytes. */
  readonly start: number;
  readonly end: number;
  readonly isRgb: boolean;
  /** Whether it has the mark of Motion JPEG, as a webcam's frames do. */
  readonly isFromWebcam: boolean;
  readonly components: readonly Component[];
  /** An MCU's blocks in the fullest component, and the MCUs in the picture. */
  readonly across: number;
  readonly down: number;
  readonly columns: number;
  readonly rows: number;
  /**
   * The JPEG's kind, such as progressive, if the built-in decoder cannot read it. It then has no
   * scans.
   */
  readonly unsupportedKind?: string;
  readonly scans: readonly Scan[];
}

/** The standard's limit. */
export const MAX_MCU_BLOCKS = 10;

/** This limit keeps a scan's length in bits within 31 bits. */
const MAX_BYTES = 1 << 28;

/**
 * Arithmetic coding can take almost no bytes, so a picture up to this size is accepted at any
 * length.
 */
const SMALL_PIXELS = 1 << 22;

/** The standard's tables of codes, by their class and id as a DHT segment gives those. */
export const STANDARD_CODES: ReadonlyMap<number, string> = new Map(
  [DC_TABLES, AC_TABLES].flatMap((tables, kind) =>
    tables.map(({ counts, symbols }, id) =>
      [kind << 4 | id, String.fromCharCode(...counts, ...symbols)] as const
    )
  ),
);

/** The error for a JPEG that breaks its format's rules. */
export function damaged(detail: string): DamagedJpegError {
  return new DamagedJpegError(`Cannot decode the JPEG: ${detail}`);
}

/** Reads a JPEG's header, and throws for one that is damaged or too short for its picture. */
export function readHeader(data: Uint8Array): JpegHeader {
  const codes = new Map(STANDARD_CODES);
  const quantisers = new Map<number, number[]>();
  const scans: Scan[] = [];
  let frame: Frame | undefined;
  let interval = 0;
  let isJfif = false;
  let isFromWebcam = false;
  let adobeTransform: number | undefined;
  const { width, height, start, end } = requireWhole(data, (marker, start, end, dataEnd) => {
    const body = data.subarray(start, end);
    if (isFrameHeader(marker)) frame = readFrame(marker, body);
    else if (marker === MARKER.APP0 && startsWith(body, "AVI1")) isFromWebcam = true;
    else if (marker === MARKER.APP0) isJfif ||= startsWith(body, "JFIF");
    else if (marker === MARKER.APP14 && startsWith(body, "Adobe")) adobeTransform = body[11];
    else if (marker === MARKER.DRI) interval = body[0] << 8 | body[1];
    else if (marker === MARKER.DQT) readQuantisers(body, quantisers);
    else if (marker === MARKER.DHT) readCodes(body, codes);
    else if (marker === MARKER.SOS && frame && !frame.unsupportedKind) {
      scans.push({
        start: end,
        end: dataEnd,
        interval,
        parts: readScan(body, frame, codes, quantisers),
      });
    }
  });
  checkSides(width, height);
  if (end > MAX_BYTES) throw damaged(`it is longer than ${MAX_BYTES >> 20} MiB`);
  const { components, unsupportedKind } = frame!;
  if (!unsupportedKind && components.some(({ steps }) => steps.length === 0)) {
    throw damaged("the data of one of its colours is missing");
  }
  const across = Math.max(...components.map((one) => one.across));
  const down = Math.max(...components.map((one) => one.down));
  const isNamedRgb = String.fromCharCode(...components.map(({ id }) => id)) === "RGB";
  const isRgb = components.length === 3 && !isJfif &&
    (adobeTransform === undefined ? isNamedRgb : adobeTransform === 0);
  const columns = Math.ceil(width / 8 / across);
  const rows = Math.ceil(height / 8 / down);

  // A sequential block takes at least two bits, and a progressive block at least one.
  const share = components.reduce((sum, one) => sum + one.across * one.down, 0) / across / down;
  const leastBytes = width * height * share / 64 / (unsupportedKind ? 8 : 4);
  if (end - start < leastBytes && (!unsupportedKind || width * height > SMALL_PIXELS)) {
    throw damaged(`its ${end - start} bytes are too few for a picture of ${width}x${height}`);
  }
  return {
    width,
    height,
    start,
    end,
    isRgb,
    isFromWebcam,
    components,
    across,
    down,
    columns,
    rows,
    unsupportedKind,
    scans,
  };
}

interface Frame {
  readonly components: readonly Component[];
  readonly quantiserIds: readonly number[];
  readonly unsupportedKind?: string;
}

function startsWith(body: Uint8Array, text: string): boolean {
  return String.fromCharCode(...body.subarray(0, text.length)) === text;
}

function readFrame(marker: number, body: Uint8Array): Frame {
  const count = body[5];
  const components: Component[] = [];
  const quantiserIds: number[] = [];
  for (let at = 6; at < body.length; at += 3) {
    const across = body[at + 1] >> 4;
    const down = body[at + 1] & 15;
    if (Math.min(across, down) < 1 || Math.max(across, down) > 4) {
      throw damaged(`it has the impossible sampling ${across}x${down}`);
    }
    // One component alone is never interleaved.
    const sampling = count === 1 ? { across: 1, down: 1 } : { across, down };
    components.push({ id: body[at], ...sampling, steps: [] });
    quantiserIds.push(body[at + 2]);
  }
  const unsupportedKind = marker > MARKER.JPG ? "arithmetic-coded" : marker > MARKER.SOF1
    ? [
      "hierarchical",
      "hierarchical",
      "progressive",
      "lossless",
    ][marker > MARKER.DHT ? 0 : marker & 3]
    : body[0] !== 8
    ? `${body[0]}-bit`
    : count !== 1 && count !== 3
    ? `${count}-component`
    : undefined;
  return { components, quantiserIds, unsupportedKind };
}

function readQuantisers(body: Uint8Array, quantisers: Map<number, number[]>): void {
  for (let at = 0; at < body.length;) {
    const id = body[at] & 15;
    const isWide = body[at++] > 15;
    const steps: number[] = [];
    if (at + (isWide ? 128 : 64) > body.length) throw damaged("a quantiser is cut short");
    while (steps.length < 64) steps.push(isWide ? body[at++] << 8 | body[at++] : body[at++]);
    quantisers.set(id, steps);
  }
}

function readCodes(body: Uint8Array, codes: Map<number, string>): void {
  for (let at = 0; at + 17 <= body.length;) {
    const id = body[at++];
    const count = body.subarray(at, at + 16).reduce((sum, one) => sum + one);
    if (count > 256 || at + 16 + count > body.length) throw damaged("a Huffman table is cut short");
    codes.set(id, String.fromCharCode(...body.subarray(at, at + 16 + count)));
    at += 16 + count;
  }
}

function readScan(
  body: Uint8Array,
  { components, quantiserIds }: Frame,
  codes: Map<number, string>,
  quantisers: Map<number, number[]>,
): Scan["parts"] {
  let blocks = 0;
  const parts = Array.from({ length: body[0] }, (_, index) => {
    const id = body[1 + 2 * index];
    const selectors = body[2 + 2 * index];
    // Some cameras give several components one id.
    const component = components.findIndex((one) => one.id === id && one.steps.length === 0);
    if (component < 0) throw damaged("a scan names a component that is unknown, or done");
    const dc = codes.get(selectors >> 4);
    const ac = codes.get(16 | selectors & 15);
    const steps = quantisers.get(quantiserIds[component]);
    if (!steps) throw damaged(`it lacks quantisation table ${quantiserIds[component]}`);
    if (!dc || !ac) throw damaged("it lacks a Huffman table");
    components[component].steps = steps;
    blocks += components[component].across * components[component].down;
    return { component, dc, ac };
  });
  if (parts.length === 0 || (parts.length > 1 && blocks > MAX_MCU_BLOCKS)) {
    throw damaged(`a scan has ${blocks} blocks in each MCU`);
  }
  return parts;
}
