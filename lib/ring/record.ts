// A frame's description, as numbers in shared memory.
import { fourccCode, fourccText } from "../pixel/fourcc.ts";
import { MATRICES, RANGES } from "../pixel/color.ts";
import type { Image } from "../pixel/image.ts";
import type { PlacedImage } from "../pixel/placement.ts";
import { RECORD_LENGTH, type RingState } from "./state.ts";

/** All that is known of a frame. */
export interface FrameRecord extends PlacedImage {
  /** Counts the frames published, from 1. */
  readonly serial: number;
  readonly sequence: number;
  readonly timestamp: number;
  readonly dmabuf: readonly number[];
}

let last = { format: "", code: 0 };

/** The image's planes lie in the ring's heap. */
export function writeRecord(
  { records }: RingState,
  slot: number,
  { format, width, height, color, planes }: Image,
  serial: number,
  sequence: number,
  timestamp: number,
  dmabuf?: readonly number[],
): void {
  let at = slot * RECORD_LENGTH;
  if (format !== last.format) last = { format, code: fourccCode(format) };
  records[at++] = serial;
  records[at++] = sequence;
  records[at++] = timestamp;
  records[at++] = last.code;
  records[at++] = width;
  records[at++] = height;
  records[at++] = MATRICES.indexOf(color.matrix);
  records[at++] = RANGES.indexOf(color.range);
  records[at++] = planes.length;
  for (let index = 0; index < planes.length; index++) {
    records[at++] = planes[index].data.byteOffset;
    records[at++] = planes[index].data.length;
    records[at++] = planes[index].stride;
  }
  records[at++] = dmabuf?.length ?? 0;
  if (dmabuf?.length) records.set(dmabuf, at);
}

/** Only sound while a lease on the slot is held. */
export function readRecord({ records }: RingState, slot: number): FrameRecord {
  let at = slot * RECORD_LENGTH;
  const next = () => records[at++];
  const list = <T>(item: () => T) => Array.from({ length: next() }, item);
  return {
    serial: next(),
    sequence: next(),
    timestamp: next(),
    format: fourccText(next()),
    width: next(),
    height: next(),
    color: { matrix: MATRICES[next()], range: RANGES[next()] },
    planes: list(() => ({ offset: next(), length: next(), stride: next() })),
    dmabuf: list(next),
  };
}
