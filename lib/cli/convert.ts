import type { EncodeJpegOptions } from "../codecs/jpeg/encode.ts";
import { writableFormat } from "../pixel/convert.ts";
import { isJpeg, requireUnambiguous } from "../pixel/formats.ts";
import { sizeAfter } from "../pixel/geometry.ts";
import { bytesOf, type ImageLayout } from "../pixel/layout.ts";
import { hasLevels, LevelFollower } from "../pixel/levels.ts";
import { visiblePart } from "../pixel/reshape.ts";
import { DamagedJpegError } from "../util/damaged_jpeg_error.ts";
import { levelsAreNotFor } from "./camera_log.ts";
import { Input } from "./files.ts";
import { asUsage, type Flags } from "./flags.ts";
import { damagedFrame, framesIn } from "./input_frames.ts";
import { OutputFile } from "./output_file.ts";
import { convertPicture, pictureTypeOf, writePicture } from "./picture_files.ts";
import { colorFlags, pictureFlags } from "./shared_flags.ts";
import { showProgress, UsageError } from "./terminal.ts";

const PROGRESS_MS = 200;

/** A file has no clock, so its levels follow the scene as at 30 frames a second. */
const FRAME_MS = 1000 / 30;

/** `camring convert`. */
export async function run(flags: Flags): Promise<void> {
  flags.allowPositionals(2);
  const [from, to] = flags.positionals;
  if (to === undefined) throw new UsageError("camring convert needs IN and OUT; either may be -");
  for (const name of [...flags.all("from"), ...flags.all("to")]) {
    asUsage(() => requireUnambiguous(name));
  }
  const layout = layoutFlags(flags);
  const picture = pictureFlags(flags);
  if (layout) checkPicture(layout, picture);
  const type = pictureTypeOf(flags.text("to") ?? to);
  if (!type && !flags.has("to")) {
    throw new UsageError(
      `Cannot tell what to write to ${to}. End it in .jpg, .png or .ppm, or add --to`,
    );
  }
  const raw = type ? undefined : asUsage(() => writableFormat(flags.text("to")!)).fourcc;
  const only = flags.integer("frame", 0, 2 ** 32) ?? (type ? 0 : undefined);

  using input = new Input(from);
  using output = new OutputFile(to, { mayOverwrite: flags.has("overwrite"), input: input.fd });
  const first = only ?? 0;
  const { frames, count } = await framesIn(input, { layout, color: colorFlags(flags), first });
  using progress = new Progress(count);
  const follower = new LevelFollower();
  let into: Uint8Array | undefined;
  let size: string | undefined;
  let done = 0;
  for await (const image of frames) {
    if (done === 0) checkPicture(image, picture);
    const levels = picture.levels === "auto"
      ? follower.follow(visiblePart(image, picture), done * FRAME_MS)
      : picture.levels;
    size ??= `${image.width}x${image.height}`;
    if (size !== `${image.width}x${image.height}`) {
      throw new Error(
        `Frame ${done} is not ${size}, as those before it are. Take one with --frame`,
      );
    }
    try {
      if (type) await writePicture(output, image, type, { ...picture, levels });
      else output.write(into = convertPicture(image, raw!, { ...picture, levels }, into).data);
    } catch (error) {
      if (!(error instanceof DamagedJpegError)) throw error;
      throw damagedFrame(input, first + done, error.message);
    }
    if (only !== undefined) break;
    progress.show(++done);
  }
  await output.commit();
}

/** Returns the layout of a raw dump, if the flags give one. JPEG and Y4M tell their own. */
function layoutFlags(flags: Flags): ImageLayout | undefined {
  if (!flags.has("from") && !flags.has("size") && !flags.has("stride")) return undefined;
  const format = flags.required("from");
  if (isJpeg(format)) return undefined;
  flags.required("size");
  const stride = flags.integer("stride", 1, 2 ** 31);
  const layout = { format, ...flags.size("size")!, stride, color: colorFlags(flags) };
  asUsage(() => bytesOf(layout));
  return layout;
}

function checkPicture(layout: ImageLayout, picture: EncodeJpegOptions): void {
  asUsage(() => sizeAfter(layout, picture));
  if (!picture.levels || hasLevels(layout.format)) return;
  throw new UsageError(`${levelsAreNotFor(layout.format)}. Leave it out`);
}

/** A line on the terminal that counts frames. */
class Progress implements Disposable {
  readonly #total?: number;
  #shownAt = performance.now();

  constructor(total?: number) {
    this.#total = total;
  }

  show(done: number): void {
    if (performance.now() - this.#shownAt < PROGRESS_MS) return;
    this.#shownAt = performance.now();
    const total = this.#total;
    const share = total ? ` of ${total} (${Math.floor(100 * done / total)}%)` : "";
    showProgress(`frame ${done}${share}`);
  }

  [Symbol.dispose](): void {
    showProgress("");
  }
}
