// The frames of what `camring convert` reads: a raw dump, JPEGs or Y4M.
import { copyBytes } from "../../ffi/memory.ts";
import { resolveColor } from "../pixel/color.ts";
import { formatNamed, FORMATS } from "../pixel/formats.ts";
import { Heap } from "../pixel/heap.ts";
import type { Color, Image } from "../pixel/image.ts";
import { bytesOf, type ImageLayout, wrapImage } from "../pixel/layout.ts";
import { describe } from "../sources/bytes/detecting_framer.ts";
import { type FrameMemory, type Framer, jpegFramer } from "../sources/bytes/framers.ts";
import type { OnFrame } from "../sources/bytes/framers.ts";
import { FULL_HEAD_BYTES, signatureOf } from "../sources/bytes/signature.ts";
import { WrongInputError } from "../sources/bytes/y4m.ts";
import { y4mFramer } from "../sources/bytes/y4m_framer.ts";
import type { Input } from "./files.ts";
import { UsageError } from "./terminal.ts";

/** Each frame in a read takes a block of the heap, so JPEGs are read a few at a time. */
const JPEG_READ_BYTES = 1 << 15;
const RAW_READ_BYTES = 1 << 20;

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
  if (signature?.kind === "y4m") {
    return { frames: framed(input, first, (memory) => y4mFramer(memory, color)) };
  }
  if (signature?.kind === "h264") {
    throw failure(input, "it is H.264, which camring cannot decode. Use FFmpeg");
  }
  if (signature?.cure) throw failure(input, `it ${describe(signature)}`);
  if (signature && layout) {
    throw new UsageError(`${input.name} is ${signature.name}. Leave out --from and --size`);
  }
  if (signature) {
    const kind = { format: "MJPG", color: resolveColor(formatNamed("MJPG"), color) };
    return { frames: framed(input, first, (memory) => jpegFramer(memory, kind)) };
  }
  if (!layout) {
    throw new UsageError(
      `${input.name} is no JPEG and no Y4M. For a raw dump, give --from FORMAT and --size WxH`,
    );
  }
  if (input.size !== undefined) requireWholeFrames(input, input.size, layout, first);
  const count = input.size && input.size / bytesOf(layout);
  return { frames: rawFrames(input, layout, first), count };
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

/** Yields the frames from `first` on, as a pipe's framer finds them. */
async function* framed(
  input: Input,
  first: number,
  framerIn: (memory: FrameMemory) => Framer,
): AsyncGenerator<Image> {
  const heap = new Heap();
  const framer = framerIn({
    heap,
    claim(length) {
      const slot = heap.allocate(length);
      return { slot, data: heap.view(slot, length) };
    },
    retire: (slot) => heap.free(slot),
    requireRoom() {},
  });
  const piece = new Uint8Array(framer.isRaw ? RAW_READ_BYTES : JPEG_READ_BYTES);
  const arrivals: Parameters<OnFrame>[] = [];
  const onFrame: OnFrame = (...arrival) => void arrivals.push(arrival);
  let count = 0;
  let leftover: string | undefined;
  for (let length = -1; length !== 0;) {
    const room = framer.room();
    length = await input.read(piece.subarray(0, room.length));
    copyBytes(room, piece.subarray(0, length));
    try {
      if (length > 0) framer.add(length, onFrame);
      else leftover = framer.finish(onFrame);
    } catch (error) {
      throw error instanceof WrongInputError ? failure(input, `it ${error.message}`) : error;
    }
    for (const [frame, fault] of arrivals.splice(0)) {
      const isWanted = count++ >= first;
      if (typeof frame === "object") {
        if (isWanted) yield frame.image;
        heap.free(frame.slot);
      } else if (isWanted) {
        throw damagedFrame(input, count - 1, `Its JPEG cannot be read: ${fault}`);
      }
    }
  }
  if (leftover && framer.isRaw) throw failure(input, "its last frame is cut short");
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
