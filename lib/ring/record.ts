// A frame's description, as numbers in shared memory.
import { fourccCode, fourccText } from "../pixel/fourcc.ts";
import { MATRICES, RANGES } from "../pixel/color.ts";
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

export function writeRecord({ records }: RingState, slot: number, frame: FrameRecord): void {
  let at = slot * RECORD_LENGTH;
  records[at++] = frame.serial;
  records[at++] = frame.sequence;
  records[at++] = frame.timestamp;
  records[at++] = fourccCode(frame.format);
  records[at++] = frame.width;
  records[at++] = frame.height;
  records[at++] = MATRICES.indexOf(frame.color.matrix);
  records[at++] = RANGES.indexOf(frame.color.range);
  records[at++] = frame.planes.length;
  for (const { offset, length, stride } of frame.planes) {
    records[at++] = offset;
    records[at++] = length;
    records[at++] = stride;
  }
  records[at++] = frame.dmabuf.length;
  for (const fd of frame.dmabuf) records[at++] = fd;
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
