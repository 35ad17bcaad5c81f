import { monotonicNow } from "../../../ffi/process.ts";
import { resolveColor } from "../../pixel/color.ts";
import { formatNamed, FORMATS } from "../../pixel/formats.ts";
import { frameBytes, planeLayouts } from "../../pixel/layout.ts";
import { isWritable } from "../../pixel/pack.ts";
import { roundUp } from "../../pixel/stripes.ts";
import type { RingWriter } from "../../ring/writer.ts";
import { chooseFormat } from "../../v4l2/negotiate.ts";
import type { FormatInfo } from "../../v4l2/types.ts";
import { PATTERN } from "../defaults.ts";
import type { CaptureOptions } from "../options.ts";
import { Publisher } from "../publisher.ts";
import { type CaptureSession, driverlessDevice, type Source } from "../source.ts";
import { claimParts, requireRoom } from "../transfer.ts";
import { PatternPicture } from "./picture.ts";

/** The sizes that are listed, for menus. Any size and rate is accepted. */
const SIZES = [[640, 480], [1280, 720], [1920, 1080]];
const RATES = [60, 30, 15, 5];

const OFFERS: FormatInfo[] = FORMATS.filter(isWritable).map(({ fourcc, names }) => ({
  format: fourcc,
  description: names[0],
  compressed: false,
  supported: true,
  sizes: SIZES.map(([width, height]) => (
    { type: "discrete", width, height, rates: { type: "discrete", fps: RATES } }
  )),
}));

/** The test pattern as a device. */
export const patternDevice = driverlessDevice(
  { path: PATTERN, name: "Test pattern", subject: "The test pattern" },
  () => OFFERS,
);

/** A moving picture that goes through the ring as a camera's frames do. */
export function patternSource(ring: RingWriter, captureOptions: CaptureOptions): Source {
  patternDevice.setControls(captureOptions.controls ?? {});
  return {
    device: patternDevice,
    start: (settings) => start(ring, { ...captureOptions, ...settings }),
  };
}

function start(ring: RingWriter, options: CaptureOptions): CaptureSession {
  const offers = OFFERS.map((offer) => ({ ...offer, emulated: false }));
  const format = formatNamed(chooseFormat("The test pattern", offers, options.format ?? "YUYV"));
  const mode = {
    format: format.fourcc,
    width: roundUp(options.width ?? 1280, 8),
    height: roundUp(options.height ?? 720, 2),
    fps: options.fps ?? 30,
    color: resolveColor(format, options.color),
  };
  const size = frameBytes(planeLayouts(format, mode.width, mode.height));
  requireRoom(2, [size]);
  const picture = new PatternPicture(mode);
  const publisher = new Publisher(ring);
  let dueAt = monotonicNow();
  return {
    mode,
    get dueAt() {
      return dueAt;
    },
    mayPause: false,
    capture(now, wanted) {
      dueAt = Math.max(dueAt + 1000 / mode.fps, now);
      publisher.arrive(now);
      if (!wanted) {
        publisher.countUnwanted();
        return "frame";
      }
      const memory = claimParts(ring, [size]);
      if (memory) {
        publisher.publish(memory.slot, picture.draw(memory.regions[0], now));
        ring.retire(memory.slot);
      } else publisher.countLost("dropped");
      return "frame";
    },
    stop() {},
  };
}
