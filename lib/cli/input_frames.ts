// The frames of what `camring convert` reads: a raw dump, JPEGs or Y4M.
import { MAX_JPEG_BYTES, TOO_LONG_JPEG, usableJpeg } from "../codecs/jpeg/image.ts";
import { metadataOf } from "../codecs/jpeg/metadata.ts";
import { JpegSplitter } from "../codecs/jpeg/splitter.ts";
import { uprightImage } from "../codecs/jpeg/upright.ts";
import { canvasFor, deinterlace } from "../pixel/deinterlace.ts";
import { formatNamed, FORMATS } from "../pixel/formats.ts";
import { Heap } from "../pixel/heap.ts";
import type { Color, Image } from "../pixel/image.ts";
import { frameBytes, type ImageLayout, planeLayouts, wrapImage } from "../pixel/layout.ts";
import { heapFor, withScratch } from "../pixel/scratch.ts";
import { describe } from "../sources/bytes/detecting_framer.ts";
import { FULL_HEAD_BYTES, signatureOf } from "../sources/bytes/signature.ts";
import { WrongInputError, Y4mLines } from "../sources/bytes/y4m.ts";
import type { Input } from "./files.ts";
import { UsageError } from "./terminal.ts";

const READ_BYTES = 1 << 18;

/** What the flags say of the input. */
export interface InputFlags {
  /** The layout of a raw dump, if one is given. */
  readonly layout?: ImageLayout;
  readonly color: Partial<Color>;
  /** The first frame that is wanted. */
  readonly first: number;
}

/** An input's frames from the first that is wanted. Each is valid until the next is asked for. */
export interface InputFrames {
  readonly frames: AsyncIterable<Image>;
  /** How many the input has in all, if that is known. */
  readonly count?: number;
}

/** Throws for an input that is not what the flags say, or cannot be read. */
export async function framesIn(input: Input, flags: InputFlags): Promise<InputFrames> {
  const { layout, color, first } = flags;
  const head = await input.peek(FULL_HEAD_BYTES);
  if (head.length === 0) throw failure(input, "it is empty");
  const signature = signatureOf(head, layout !== undefined);
  if (signature?.kind === "y4m") return { frames: from(first, y4mFrames(input, color), input) };
  if (signature?.kind === "h264") {
    throw failure(input, "it is H.264, which camring cannot decode. Use FFmpeg");
  }
  if (signature?.cure) throw failure(input, `it ${describe(signature)}`);
  if (signature && layout) {
    throw new UsageError(`${input.name} is ${signature.name}. Leave out --from and --size`);
  }
  if (signature) return { frames: from(first, jpegFrames(input, color), input) };
  if (!layout) {
    throw new UsageError(
      `${input.name} is no JPEG and no Y4M. For a raw dump, give --from FORMAT and --size WxH`,
    );
  }
  if (input.size !== undefined) requireWholeFrames(input, input.size, layout, first);
  const count = input.size && input.size / bytesOf(layout);
  return { frames: rawFrames(input, layout, first), count };
}

export function bytesOf({ format, width, height, stride }: ImageLayout): number {
  return frameBytes(planeLayouts(formatNamed(format), width, height, stride));
}

function failure({ name }: Input, why: string): Error {
  return new Error(`Cannot convert ${name}: ${why}`);
}

/** Returns the error for a frame that cannot be read. `why` is a sentence. */
export function damagedFrame(input: Input, index: number, why: string): Error {
  const cure = index === 0 ? "" : ". Its other frames can be taken one by one, with --frame";
  return new Error(`Cannot convert frame ${index} of ${input.name}. ${why}${cure}`);
}

function missingFrame({ name }: Input, wanted: number, count: number): Error {
  return new Error(`There is no frame ${wanted} in ${name}. Use --frame from 0 to ${count - 1}`);
}

/** Yields the frames from `first` on. A string stands for a damaged one, and says how. */
async function* from(
  first: number,
  frames: AsyncIterable<Image | string>,
  input: Input,
): AsyncGenerator<Image> {
  let count = 0;
  try {
    for await (const frame of frames) {
      if (count++ < first) continue;
      if (typeof frame === "string") throw damagedFrame(input, count - 1, frame);
      yield frame;
    }
  } catch (error) {
    throw error instanceof WrongInputError ? failure(input, `it ${error.message}`) : error;
  }
  if (count === 0) throw failure(input, "it has no frame");
  if (count <= first) throw missingFrame(input, first, count);
}

async function* rawFrames(input: Input, layout: ImageLayout, first: number): AsyncGenerator<Image> {
  const data = new Uint8Array(bytesOf(layout));
  const image = wrapImage(data, layout);
  // A file is read from the wanted frame on. A pipe must be read up to that frame.
  const seeks = input.size !== undefined;
  for (let index = seeks ? first : 0;; index++) {
    const length = await input.read(data, seeks ? index * data.length : undefined);
    if (length < data.length) {
      return requireWholeFrames(input, index * data.length + length, layout, first);
    }
    if (index >= first) yield image;
  }
}

async function* y4mFrames(input: Input, color: Partial<Color>): AsyncGenerator<Image> {
  const lines = new Y4mLines(color);
  let data = new Uint8Array(0);
  for (let count = await input.read(lines.room); count > 0; count = await input.read(lines.room)) {
    const { layout, isInterlaced } = lines.add(count) ?? {};
    if (!layout) continue;
    if (data.length !== bytesOf(layout)) data = new Uint8Array(bytesOf(layout));
    if (await input.read(data) < data.length) throw failure(input, "its last frame is cut short");
    yield isInterlaced ? deinterlaced(data, layout) : wrapImage(data, layout);
  }
}

function deinterlaced(data: Uint8Array, layout: ImageLayout): Image {
  return withScratch(heapFor(data), (scratch) => {
    const woven = wrapImage(scratch.heap.view(scratch.admit(data), data.length), layout);
    const { length, imageIn } = canvasFor(woven, woven.height);
    const memory = scratch.heap.view(scratch.take(length), length);
    deinterlace(woven, imageIn(memory));
    return imageIn(memory.slice());
  });
}

async function* jpegFrames(input: Input, color: Partial<Color>): AsyncGenerator<Image | string> {
  const heap = new Heap();
  const splitter = new JpegSplitter(heap.view(heap.allocate(MAX_JPEG_BYTES), MAX_JPEG_BYTES), heap);
  const piece = new Uint8Array(READ_BYTES);
  const frames: (Image | string)[] = [];
  const onJpeg = (jpeg?: Uint8Array) =>
    frames.push(jpeg ? jpegFrame(jpeg.slice(), color) : "Its JPEG has lost its markers");
  for (let count = -1; count !== 0;) {
    count = await input.read(piece.subarray(0, splitter.room.length));
    splitter.room.set(piece.subarray(0, count));
    if (count > 0) splitter.add(count, onJpeg);
    else splitter.finish(onJpeg);
    if (splitter.overflows > 0) throw failure(input, TOO_LONG_JPEG);
    yield* frames.splice(0);
  }
  // A phone's video can follow its photo, and spell a start marker by chance.
  const { unfinished } = splitter;
  const isPicture = metadataOf(unfinished).size || signatureOf(unfinished, true)?.kind === "jpeg";
  if (isPicture) yield "The last JPEG is cut short";
}

function jpegFrame(data: Uint8Array, color: Partial<Color>): Image | string {
  const jpeg = usableJpeg(data);
  if (jpeg.fault !== undefined) return `Its JPEG cannot be read: ${jpeg.fault}`;
  const { width, height } = jpeg;
  return uprightImage(wrapImage(data, { format: "MJPG", width, height, color }));
}

/** Throws for a dump that is no whole number of frames, or that lacks the frame wanted. */
function requireWholeFrames(input: Input, size: number, layout: ImageLayout, wanted: number): void {
  const frameSize = bytesOf(layout);
  const count = size / frameSize;
  if (Number.isInteger(count)) {
    if (wanted < count) return;
    throw missingFrame(input, wanted, count);
  }
  const fitting = FORMATS.map(({ fourcc }) => fourcc).filter((format) => {
    try {
      return size % bytesOf({ ...layout, format }) === 0;
    } catch {
      return false; // The format cannot have this size or stride.
    }
  });
  const frame = `${layout.width}x${layout.height} ${formatNamed(layout.format).fourcc}`;
  throw failure(
    input,
    `${size} bytes are no whole number of ${frame} frames of ${frameSize}. ` +
      (fitting.length
        ? `At this size they would fit ${fitting.join(", ")}`
        : "They fit no format at this size: check --size and --stride"),
  );
}
