import { isatty } from "node:tty";
import { convert, writableFormat } from "../pixel/convert.ts";
import { formatNamed, FORMATS } from "../pixel/formats.ts";
import { sizeAfter } from "../pixel/geometry.ts";
import { frameBytes, type ImageLayout, planeLayouts, wrapImage } from "../pixel/layout.ts";
import { hasLevels, LevelFollower } from "../pixel/levels.ts";
import { visiblePart } from "../pixel/reshape.ts";
import { levelsAreNotFor } from "./camera_log.ts";
import { Input, isSameFile, Output } from "./files.ts";
import { asUsage, type Flags } from "./flags.ts";
import { pictureFile, pictureTypeOf } from "./picture_files.ts";
import { colorFlags, pictureFlags } from "./shared_flags.ts";
import { STDERR, UsageError, writeText } from "./terminal.ts";

const PROGRESS_MS = 200;

/** A dump has no clock, so its levels follow the scene as at 30 frames a second. */
const FRAME_MS = 1000 / 30;

/** `camring convert`. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(2);
  const [from, to] = flags.positionals;
  if (to === undefined) throw new UsageError("camring convert needs IN and OUT; either may be -");
  const layout = layoutFlags(flags);
  const picture = pictureFlags(flags);
  const frameSize = asUsage(() => bytesOf(layout));
  asUsage(() => sizeAfter(layout, picture));
  if (picture.levels && !hasLevels(layout.format)) {
    throw new UsageError(`${levelsAreNotFor(layout.format)}. Leave it out`);
  }
  const type = pictureTypeOf(flags.text("to") ?? to);
  if (!type && !flags.has("to")) {
    throw new UsageError(
      `Cannot tell what to write to ${to}. End it in .jpg, .png or .ppm, or add --to`,
    );
  }
  const raw = type ? undefined : asUsage(() => writableFormat(flags.text("to")!)).fourcc;
  const only = flags.integer("frame", 0, 2 ** 32) ?? (type ? 0 : undefined);
  if (isSameFile(from, to)) throw new UsageError(`${to} is the input. Write to another file`);

  using input = new Input(from);
  if (input.size !== undefined) requireWholeFrames(input.name, input.size, layout, only);
  using output = new Output(to);
  using progress = new Progress(only === undefined && input.size ? input.size / frameSize : 0);
  const data = new Uint8Array(frameSize);
  const image = wrapImage(data, layout);
  const follower = new LevelFollower();
  let into: Uint8Array | undefined;
  // A file is read from the wanted frame on. A pipe must be read up to that frame.
  const seeks = input.size !== undefined;
  for (let index = seeks ? only ?? 0 : 0; only === undefined || index <= only; index++) {
    const length = await input.read(data, seeks ? index * frameSize : undefined);
    if (length < frameSize) {
      requireWholeFrames(input.name, index * frameSize + length, layout, only);
      break;
    }
    if (index < (only ?? 0)) continue;
    const levels = picture.levels === "auto"
      ? follower.follow(visiblePart(image, picture), index * FRAME_MS)
      : picture.levels;
    if (type) {
      output.write(pictureFile(image, type, { ...picture, levels }));
    } else {
      const { crop, rotate, flip } = picture;
      into = convert(image, raw!, { crop, rotate, flip, levels, into }).data;
      output.write(into);
    }
    progress.show(index + 1);
  }
  output.commit();
}

function layoutFlags(flags: Flags): ImageLayout {
  const format = flags.required("from");
  flags.required("size");
  const stride = flags.integer("stride", 1, 2 ** 31);
  return { format, ...flags.size("size")!, stride, color: colorFlags(flags) };
}

function bytesOf({ format, width, height, stride }: ImageLayout): number {
  return frameBytes(planeLayouts(formatNamed(format), width, height, stride));
}

/** Throws for a dump that is no whole number of frames, or that lacks the frame wanted. */
function requireWholeFrames(name: string, size: number, layout: ImageLayout, wanted = 0): void {
  const frameSize = bytesOf(layout);
  const count = size / frameSize;
  if (size === 0) throw new Error(`Cannot convert ${name}: it is empty`);
  if (Number.isInteger(count)) {
    if (wanted < count) return;
    throw new Error(`There is no frame ${wanted} in ${name}. Use --frame from 0 to ${count - 1}`);
  }
  const fitting = FORMATS.map(({ fourcc }) => fourcc).filter((format) => {
    try {
      return size % bytesOf({ ...layout, format }) === 0;
    } catch {
      return false; // The format cannot have this size or stride.
    }
  });
  const frame = `${layout.width}x${layout.height} ${formatNamed(layout.format).fourcc}`;
  throw new Error(
    `Cannot convert ${name}: ${size} bytes are no whole number of ${frame} frames of ${frameSize}. ` +
      (fitting.length
        ? `At this size they would fit ${fitting.join(", ")}`
        : "They fit no format at this size: check --size and --stride"),
  );
}

/** A line on the terminal that counts frames. */
class Progress implements Disposable {
  readonly #total: number;
  #shownAt = performance.now();
  #visible = false;

  /** `total` is 0 where it is not known. */
  constructor(total: number) {
    this.#total = total;
  }

  show(done: number): void {
    if (performance.now() - this.#shownAt < PROGRESS_MS) return;
    this.#shownAt = performance.now();
    this.#visible = isatty(STDERR);
    if (!this.#visible) return;
    const share = this.#total
      ? ` of ${this.#total} (${Math.floor(100 * done / this.#total)}%)`
      : "";
    writeText(STDERR, `\rframe ${done}${share}`);
  }

  [Symbol.dispose](): void {
    if (this.#visible) writeText(STDERR, "\r\x1b[K");
  }
}
