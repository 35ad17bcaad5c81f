import { read } from "../../../ffi/descriptor.ts";
import { ERRNO, errnoName } from "../../../ffi/errno.ts";
import { DeviceError } from "../../../ffi/error.ts";
import { isTerminal, widenPipe } from "../../../ffi/pipe.ts";
import { NO_SIGNAL } from "../../device/explain.ts";
import type { FormatInfo } from "../../device/types.ts";
import { findFormat, formatNamed, isH264, isJpeg, streamableFormat } from "../../pixel/formats.ts";
import { resolveColor } from "../../pixel/color.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { PIPE } from "../defaults.ts";
import { type Framer, jpegFramer, type OnFrame, rawFramer } from "./framers.ts";
import { Publisher } from "../publisher.ts";
import { driverlessDevice, type Outcome, type Source } from "../source.ts";
import type { CaptureMode, CaptureOptions, CaptureSettings } from "../types.ts";

const SUBJECT = "The input";

/**
 * Returns a source of frames from another program. The pipe is always read, so that its frames are
 * current when wanted. H.264 needs a `videoFramer`.
 */
export function pipeSource(
  ring: RingWriter,
  captureOptions: CaptureOptions,
  resumed: boolean,
  videoFramer?: Framer,
): Source {
  const fd = captureOptions.pipe!;
  const format = streamableFormat(captureOptions.format ?? "MJPG");
  if (isTerminal(fd)) throw new TypeError("The input is a terminal. Pipe frames into it");
  widenPipe(fd);
  const color = resolveColor(formatNamed(videoFramer ? "YU12" : format), captureOptions.color);
  const layout = videoFramer || isJpeg(format)
    ? undefined
    : { format, width: captureOptions.width!, height: captureOptions.height!, color };
  const framer = videoFramer ??
    (layout
      ? rawFramer(ring, { ...layout, stride: captureOptions.stride })
      : jpegFramer(ring, { format, color }, captureOptions.allowTruncated));
  let mode: CaptureMode | undefined = layout && { ...layout, fps: 0 };
  let isOver = false;

  const device = driverlessDevice(
    { path: PIPE, name: "Pipe", subject: SUBJECT },
    () => offersOf(mode),
  );
  device.setControls(captureOptions.controls ?? {});

  function requireUnchanged({ format: asked = "MJPG", width, height }: CaptureSettings): void {
    const isSize = (size?: CaptureSettings) => width === size?.width && height === size?.height;
    if (streamableFormat(asked) === format && (isSize(captureOptions) || isSize(mode))) return;
    throw new TypeError(
      "The format and size are those of the input. Change the program that writes it",
    );
  }

  function end(...sentences: (string | undefined)[]): Outcome {
    isOver = true;
    return { end: sentences.filter(Boolean).join(". ") };
  }

  return {
    device: {
      ...device,
      get fd() {
        return isOver ? -1 : fd;
      },
    },
    isUnstoppable: true,
    start(settings) {
      requireUnchanged(settings);
      const fps = videoFramer ? 0 : settings.fps ?? 0;
      const publisher = new Publisher(ring, { fps });
      mode &&= { ...mode, fps };
      let outcome: Outcome = "nothing", arrivedAt = 0;
      const onFrame: OnFrame = (frame) => {
        publisher.arrive(arrivedAt);
        if (outcome !== "frame") outcome = frame === "corrupt" ? frame : "frame";
        if (typeof frame === "string") return publisher.lose(frame);
        const { width, height } = frame.image;
        if (width !== mode?.width || height !== mode.height) {
          mode = { format, width, height, fps, color };
        }
        if (publisher.isDue()) publisher.publish(frame.slot, frame.image);
      };
      return {
        get mode() {
          return mode;
        },
        dueAt: Infinity,
        mayPause: false,
        capture(now) {
          arrivedAt = now;
          if (resumed && layout) {
            return end("The input was given up, as a crash lost its place in it");
          }
          const count = read(fd, framer.room());
          outcome = "nothing";
          if (count > 0) framer.add(count, onFrame);
          if (count > 0 || count === -ERRNO.EAGAIN) return outcome;
          const ending = count === 0 ? "has ended" : `cannot be read (${errnoName(-count)})`;
          return end(`${SUBJECT} ${ending}`, framer.finish(onFrame));
        },
        timeoutError() {
          const problem = framer.problem();
          if (problem) return new Error(`${SUBJECT} gives no frames. ${problem}`);
          const details = { operation: "read", device: PIPE, code: NO_SIGNAL };
          return new DeviceError(
            `${SUBJECT} gives nothing. Check the program that writes it`,
            details,
          );
        },
        stop() {},
      };
    },
  };
}

function offersOf(mode?: CaptureMode): FormatInfo[] {
  if (!mode) return [];
  const { format, width, height } = mode;
  return [{
    format,
    description: findFormat(format)?.names[0] ?? format,
    compressed: isJpeg(format) || isH264(format),
    supported: true,
    sizes: [{ type: "discrete", width, height, rates: { type: "discrete", fps: [] } }],
  }];
}
