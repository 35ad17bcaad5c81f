// Reads what a program's `source` returns, in any of the forms that it may have.
import { asBytes } from "../../pixel/bytes.ts";
import { resolveColor } from "../../pixel/color.ts";
import { formatNamed } from "../../pixel/formats.ts";
import type { Color, Image } from "../../pixel/image.ts";
import { checkLabels } from "../../pixel/labels.ts";
import { checkImage, planeShapes, requireImage } from "../../pixel/layout.ts";
import { kindOf } from "../../util/options.ts";

/** A mistake in the program, which no retry would cure. */
export class WrongSourceError extends TypeError {}

/** Yields the items of what a source has returned, and lets go of it when the signal aborts. */
export async function* itemsOf(result: unknown, signal: AbortSignal): AsyncGenerator<unknown> {
  if (result instanceof Response) {
    if (!result.ok) {
      result.body?.cancel().catch(() => {});
      throw new Error(`it answers with status ${result.status}. Check the URL and the password`);
    }
    if (result.body) yield* chunksOf(result.body, signal);
  } else if (result instanceof ReadableStream) yield* chunksOf(result, signal);
  else if (isIterable(result) && !asBytes(result)) yield* result;
  else {
    throw new WrongSourceError(
      `"source" returned this ${kindOf(result)}. Return an iterable of frames, or a Response`,
    );
  }
}

function isIterable(value: unknown): value is AsyncIterable<unknown> | Iterable<unknown> {
  if (typeof value !== "object" || value === null) return false;
  return Symbol.asyncIterator in value || Symbol.iterator in value;
}

/** Unlike a stream's own iterator, this can be ended while it waits for a chunk. */
async function* chunksOf(stream: ReadableStream, signal: AbortSignal): AsyncGenerator<unknown> {
  const reader = stream.getReader();
  const cancel = () => reader.cancel().catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel, { once: true });
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      yield chunk.value;
    }
  } catch (error) {
    // If the source gives this stream again, it must fail with its own error, and not as locked.
    reader.releaseLock();
    throw error;
  }
}

/** The option `stream` as a source. It is read only once, so each call goes on from the last. */
export class StreamSource {
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #read?: Promise<ReadableStreamReadResult<Uint8Array>>;

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#reader = stream.getReader();
  }

  async *chunks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    for (;;) {
      const { done, value } = await (this.#read ??= this.#reader.read());
      // The chunk is left to the call that follows this one.
      if (done || signal.aborted) return;
      this.#read = undefined;
      if (!asBytes(value)) throw new WrongSourceError("A stream's chunks must be Uint8Arrays");
      yield value;
    }
  }

  cancel(): void {
    this.#reader.cancel().catch(() => {});
  }
}

/** Returns an item as a checked image, with only the bytes that its planes need. */
export function imageOf(item: unknown, color?: Partial<Color>): Image {
  try {
    const image = item as Image;
    requireImage(image, "It");
    const { width, height, labels } = image;
    checkLabels(labels);
    const format = formatNamed(image.format);
    const described = {
      format: format.fourcc,
      width,
      height,
      labels,
      color: resolveColor(format, color, resolveColor(format, image.color)),
    };
    if (format.packing === "jpeg") return { ...described, planes: image.planes.slice(0, 1) };
    const planes = planeShapes(checkImage(image), width, height).map((shape, index) => {
      const { data, stride } = image.planes[index];
      // A row's padding is kept, since programs take a plane to be whole rows.
      const length = shape.rows * stride;
      return { data: data.subarray(0, length), stride };
    });
    return { ...described, planes };
  } catch (error) {
    throw new WrongSourceError(`"source" gave no image or bytes. ${(error as Error).message}`);
  }
}
