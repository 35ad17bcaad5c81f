// The queue through which raw pictures go into a memory-to-memory encoder.
import type { Mapping } from "../../ffi/memory.ts";
import { V4L2 } from "../../ffi/v4l2.ts";
import { selection } from "../../ffi/v4l2_structs.ts";
import { formatNamed } from "../pixel/formats.ts";
import type { Size } from "../pixel/geometry.ts";
import type { Color, Image } from "../pixel/image.ts";
import { planeShapes } from "../pixel/layout.ts";
import { pack } from "../pixel/pack.ts";
import type { Scratch } from "../pixel/scratch.ts";
import type { StripeSource } from "../pixel/stripes.ts";
import type { ImportableBuffer } from "../ring/frame.ts";
import { BufferQueue } from "./buffers.ts";
import { type PlanePlace, planePlaces } from "./frame_layout.ts";
import { encoderError } from "./m2m_discovery.ts";
import { type GrantedFormat, setFormat } from "./negotiate.ts";
import type { V4l2Node } from "./node.ts";

/** One buffer is filled while the encoder reads the other. */
const OWN_BUFFERS = 2;

/**
 * Each imported DMABUF keeps its own index where possible, so that the driver maps it only once.
 */
const IMPORTED_BUFFERS = 8;

/** How pictures lie in DMABUFs that an encoder could read as they are. */
export interface DmabufLayout {
  readonly format: string;
  readonly length: number;
  readonly planes: readonly { readonly offset: number; readonly stride: number }[];
}

/** The pictures that an encoder will get. */
export interface RawPictures extends Size {
  readonly color: Color;
  /** Given this, DMABUFs are imported if the encoder takes their layout. */
  readonly dmabufLayout?: DmabufLayout;
}

/** Returns the layout of an image whose first plane starts its DMABUF. */
export function dmabufLayoutOf(
  { format, planes }: Image,
  { length }: ImportableBuffer,
): DmabufLayout {
  const start = planes[0].data.byteOffset;
  const places = planes.map(({ data, stride }) => ({ offset: data.byteOffset - start, stride }));
  return { format, length, planes: places };
}

/**
 * An encoder's raw queue. Pictures are copied into the driver's buffers, or imported as DMABUFs.
 */
export class M2mInput {
  readonly isImporting: boolean;
  readonly #node: V4l2Node;
  readonly #pictures: RawPictures;
  readonly #granted: GrantedFormat;
  readonly #places: readonly PlanePlace[];
  readonly #mappings: Mapping[][] = [];
  /** The indexes of the buffers that the driver does not have. */
  readonly #free = new Set<number>();
  /** The descriptor that each buffer was last given. */
  readonly #lastFds: number[] = [];
  #queue?: BufferQueue;

  /** Sets the raw format. A size that the encoder cannot take throws with the code ERANGE. */
  constructor(node: V4l2Node, ownFormat: string, pictures: RawPictures) {
    const { width, height, color, dmabufLayout: layout } = pictures;
    this.#node = node;
    this.#pictures = pictures;
    const request = (format: string, stride?: number) =>
      setFormat(node, "output", { format, width, height, color, stride });
    const forImport = layout && request(layout.format, layout.planes[0].stride);
    this.isImporting = forImport !== undefined && hasLayout(forImport, layout!);
    this.#granted = this.isImporting ? forImport! : request(ownFormat);
    this.#cropToSize();
    this.#places = planePlaces(this.#granted);
  }

  /** Allocates the buffers and starts the queue. */
  start(): void {
    const partCount = this.#granted.parts.length;
    const queue = this.isImporting
      ? new BufferQueue(this.#node, "output", "DMABUF", IMPORTED_BUFFERS, partCount)
      : new BufferQueue(this.#node, "output", "MMAP", OWN_BUFFERS, partCount);
    this.#queue = queue;
    if (!this.isImporting) queue.mapAllApart(this.#mappings);
    for (let index = 0; index < queue.count; index++) this.#free.add(index);
    queue.start();
  }

  get hasFreeBuffer(): boolean {
    return this.#free.size > 0;
  }

  /** How many pictures the driver has not given back yet. */
  get queuedCount(): number {
    return this.#queue!.count - this.#free.size;
  }

  /** Takes back the buffers that the driver has finished reading. */
  reclaim(): void {
    while (this.queuedCount > 0) {
      const done = this.#queue!.dequeue();
      if (!done) return;
      this.#free.add(done.index);
    }
  }

  /** Writes a picture into a free buffer of the driver's, and queues that. */
  write(source: StripeSource, scratch: Scratch, microseconds: number): void {
    const [index] = this.#free;
    const parts = this.#mappings[index].map(({ bytes }) => bytes);
    if (this.#places.some(({ part, offset, needed }) => offset + needed > parts[part].length)) {
      throw encoderError(this.#node.path, "gives buffers that are too small for its format");
    }
    const planes = this.#places.map(({ part, offset, stride }) => (
      { data: parts[part].subarray(offset), stride }
    ));
    const { width, height, color } = this.#pictures;
    const format = formatNamed(this.#granted.format);
    const target = { format: format.fourcc, width, height, color, planes };
    pack({ ...source, width, height }, target, format, scratch);
    repeatLastRow(target, this.#granted.height);
    this.#enqueue(index, microseconds);
  }

  /** Queues a DMABUF with no copy. It must stay unchanged until the encoder has read it. */
  import(dmabuf: ImportableBuffer, microseconds: number): void {
    const free = [...this.#free];
    const index = free.find((index) => this.#lastFds[index] === dmabuf.fd) ??
      free.find((index) => this.#lastFds[index] === undefined) ?? free[0];
    this.#lastFds[index] = dmabuf.fd;
    this.#enqueue(index, microseconds, dmabuf);
  }

  close(): void {
    this.#queue?.release(() => this.#mappings.flat().forEach((mapping) => mapping.unmap()));
  }

  #enqueue(index: number, microseconds: number, dmabuf?: ImportableBuffer): void {
    const used = this.#granted.parts.map(({ size }) => size);
    this.#queue!.enqueueFilled(index, { used, microseconds, dmabuf });
    this.#free.delete(index);
  }

  /** Drivers clamp a size with no error, and round a size up to whole blocks. */
  #cropToSize(): void {
    const { width, height } = this.#pictures;
    const granted = this.#granted;
    if (granted.width === width && granted.height === height) return;
    const crop = selection.create({ type: V4L2.BUF_TYPE.VIDEO_OUTPUT, target: V4L2.SEL_TGT.CROP });
    Object.assign(crop.r, { width, height });
    const isCropped = granted.width >= width && granted.height >= height &&
      this.#node.optionalIoctl("S_SELECTION", crop) && crop.r.width === width &&
      crop.r.height === height;
    if (!isCropped) throw encoderError(this.#node.path, `cannot take ${width}x${height}`, "ERANGE");
  }
}

/** Whether an encoder with this format reads each plane where the DMABUF has it. */
function hasLayout(granted: GrantedFormat, { format, length, planes }: DmabufLayout): boolean {
  if (granted.format !== format || granted.parts.length !== 1) return false;
  const isInPlace = ({ offset, stride }: PlanePlace, index: number) =>
    offset === planes[index].offset && stride === planes[index].stride;
  return granted.parts[0].size <= length && planePlaces(granted).every(isInPlace);
}

/** Fills the rows below a picture with its last row, since black would bleed into the picture. */
function repeatLastRow({ format, width, height, planes }: Image, paddedHeight: number): void {
  const padded = planeShapes(formatNamed(format), width, paddedHeight);
  planeShapes(formatNamed(format), width, height).forEach(({ rows, rowBytes }, index) => {
    const { data, stride } = planes[index];
    const lastRow = (rows - 1) * stride;
    for (let y = rows; y < padded[index].rows; y++) {
      data.copyWithin(y * stride, lastRow, lastRow + rowBytes);
    }
  });
}
