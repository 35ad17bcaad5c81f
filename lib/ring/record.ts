// A frame's description, as numbers in shared memory.
import { MATRICES, RANGES } from "../pixel/color.ts";
import { fourccCode, fourccText } from "../pixel/fourcc.ts";
import type { Image, ImageLabels } from "../pixel/image.ts";
import type { PlacedImage } from "../pixel/placement.ts";
import { RECORD_LENGTH, type RingState } from "./state.ts";

/** Which frame it is, and when it was captured. */
export interface FrameStamp {
  /** Counts the camera's frames from 1, lost ones included. */
  readonly sequence: number;
  /** Milliseconds since 1970, for people. It jumps when the clock is set. */
  readonly timestamp: number;
  /** Milliseconds on the monotonic clock, for pacing and for containers. It always advances. */
  readonly monotonicTime: number;
}

/** All that is known of a frame. */
export interface FrameRecord extends PlacedImage, FrameStamp {
  /** Counts the frames published, from 1. */
  readonly serial: number;
  readonly dmabuf: readonly number[];
}

const ABSENT = -1;

/** The code of the last format, which is the same for nearly every frame. */
let last = { format: "", code: 0 };

/** Writes a slot's record. The image's planes must lie in the ring's heap. */
export function writeRecord(
  { records }: RingState,
  slot: number,
  { format, width, height, color, labels, planes }: Image,
  serial: number,
  { sequence, timestamp, monotonicTime }: FrameStamp,
  dmabuf?: readonly number[],
): void {
  let at = slot * RECORD_LENGTH;
  if (format !== last.format) last = { format, code: fourccCode(format) };
  records[at++] = serial;
  records[at++] = sequence;
  records[at++] = timestamp;
  records[at++] = monotonicTime;
  records[at++] = last.code;
  records[at++] = width;
  records[at++] = height;
  records[at++] = MATRICES.indexOf(color.matrix);
  records[at++] = RANGES.indexOf(color.range);
  records[at++] = labels?.pixelAspect?.[0] ?? ABSENT;
  records[at++] = labels?.pixelAspect?.[1] ?? ABSENT;
  records[at++] = labels?.primaries ?? ABSENT;
  records[at++] = labels?.transfer ?? ABSENT;
  records[at++] = labels?.chromaLocation ?? ABSENT;
  records[at++] = Number(labels?.opaque ?? false);
  records[at++] = planes.length;
  for (let index = 0; index < planes.length; index++) {
    records[at++] = planes[index].data.byteOffset;
    records[at++] = planes[index].data.length;
    records[at++] = planes[index].stride;
  }
  records[at++] = dmabuf?.length ?? 0;
  if (dmabuf?.length) records.set(dmabuf, at);
}

/** Reads a slot's record, which is valid only while the slot is leased. */
export function readRecord({ records }: RingState, slot: number): FrameRecord {
  let at = slot * RECORD_LENGTH;
  const next = () => records[at++];
  const list = <T>(item: () => T) => Array.from({ length: next() }, item);
  return {
    serial: next(),
    sequence: next(),
    timestamp: next(),
    monotonicTime: next(),
    format: fourccText(next()),
    width: next(),
    height: next(),
    color: { matrix: MATRICES[next()], range: RANGES[next()] },
    labels: readLabels(next),
    planes: list(() => ({ offset: next(), length: next(), stride: next() })),
    dmabuf: list(next),
  };
}

function readLabels(next: () => number): ImageLabels | undefined {
  const pixelAspect = [next(), next()] as const;
  const [primaries, transfer, chromaLocation, opaque] = [next(), next(), next(), next()];
  const labels: { -readonly [Name in keyof ImageLabels]: ImageLabels[Name] } = {};
  if (pixelAspect[0] !== ABSENT) labels.pixelAspect = pixelAspect;
  if (primaries !== ABSENT) labels.primaries = primaries;
  if (transfer !== ABSENT) labels.transfer = transfer;
  if (chromaLocation !== ABSENT) labels.chromaLocation = chromaLocation;
  if (opaque) labels.opaque = true;
  return Object.keys(labels).length > 0 ? labels : undefined;
}
