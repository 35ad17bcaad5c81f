import { convert } from "../codecs/jpeg/convert.ts";
import { encodeJpeg } from "../codecs/jpeg/encode.ts";
import { COLOR_OPTION, resolveColor } from "../pixel/color.ts";
import { writableFormat } from "../pixel/convert.ts";
import { formatNamed, isJpeg } from "../pixel/formats.ts";
import type { Color, Image } from "../pixel/image.ts";
import { checkSides, requireImage } from "../pixel/layout.ts";
import { levelsToShow } from "../pixel/levels.ts";
import { NUMBER, OptionSchema, STRING } from "../util/options.ts";
import type { PlanePlace } from "../v4l2/frame_layout.ts";
import type { GrantedFormat } from "../v4l2/negotiate.ts";
import { DeviceWorker } from "./device_worker.ts";
import { checkPath, checkSettings } from "./options.ts";

/** Options of {@linkcode VideoOutput.open}. */
export interface VideoOutputOptions {
  /** The path of the output node. */
  device: string;
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /**
   * The format of the device's frames: `MJPG`, or any format that `convert` writes. The default is
   * YUYV.
   */
  format?: string;
  /** The rate to announce. Frames go out as they are written. */
  fps?: number;
  /** The colours of the device's frames. By default YUV is limited-range BT.601. */
  color?: Partial<Color>;
}

const OPTIONS = new OptionSchema<VideoOutputOptions>("VideoOutput.open", {
  device: STRING,
  width: NUMBER,
  height: NUMBER,
  format: STRING,
  fps: NUMBER,
  color: COLOR_OPTION,
});

/**
 * An output node that takes frames. With v4l2loopback, other programs see them as a camera.
 *
 * ```ts
 * import { Camera, VideoOutput } from "camring";
 *
 * const size = { width: 640, height: 480 };
 * await using camera = await Camera.open({ device: "pattern", ...size });
 * await using output = await VideoOutput.open({ device: "/dev/video10", ...size });
 * for await (const frame of camera.frames()) await output.write(frame);
 * ```
 */
export class VideoOutput implements AsyncDisposable {
  readonly #worker: DeviceWorker;
  readonly #granted: GrantedFormat;
  readonly #places: readonly PlanePlace[];
  /** Buffers that no write is using. They are shared, so that the worker needs no copy. */
  readonly #spare: Uint8Array[] = [];

  private constructor(
    worker: DeviceWorker,
    granted: GrantedFormat,
    places: readonly PlanePlace[],
  ) {
    this.#worker = worker;
    this.#granted = granted;
    this.#places = places;
  }

  /** Opens an output node, which must take exactly this format and size. */
  static async open(options: VideoOutputOptions): Promise<VideoOutput> {
    OPTIONS.check(options ?? null);
    const { device, width, height, fps, format: name = "YUYV" } = options;
    checkPath(device);
    checkSides(width, height);
    checkSettings({ fps });
    const format = isJpeg(name) ? formatNamed(name) : writableFormat(name);
    const color = resolveColor(format, options.color);
    const request = { format: format.fourcc, width, height, color };
    const open = () => worker.call("openOutput", device, request, fps);
    const worker: DeviceWorker = new DeviceWorker({ resume: open });
    const { granted, places } = await worker.closeOnFailure(open);
    return new VideoOutput(worker, granted, places);
  }

  /**
   * Sends an image of the device's size, converting it if need be. The image is free again as soon
   * as this returns; await the result before writing the next.
   */
  async write(image: Image): Promise<void> {
    requireImage(image);
    const { format, width, height, color } = this.#granted;
    const places = this.#places;
    if (image.width !== width || image.height !== height) {
      throw new RangeError(
        `Cannot write ${image.width}x${image.height} to an output of ${width}x${height}. ` +
          "Use crop() or convert() first",
      );
    }
    if (isJpeg(format)) return await this.#worker.call("write", [encodeJpeg(image)]);

    const size = places.reduce((sum, { length }) => sum + length, 0);
    const into = this.#spare.pop() ?? new Uint8Array(new SharedArrayBuffer(size));
    try {
      const options = { into, color, stride: places[0].stride, levels: levelsToShow(image) };
      const { planes } = convert(image, format, options);
      const apart = this.#granted.parts.length > 1;
      await this.#worker.call("write", apart ? planes.map(({ data }) => data) : [into]);
    } finally {
      if (this.#spare.length === 0) this.#spare.push(into);
    }
  }

  /** Releases the device and its worker, so that the process can exit. */
  close(): Promise<void> {
    return this.#worker.close();
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
