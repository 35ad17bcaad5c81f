import { V4L2 } from "../../../ffi/v4l2.ts";
import { JPEG_COLOR } from "../../pixel/color.ts";
import { encoderError } from "../../v4l2/m2m_discovery.ts";
import type { HardwareCodec } from "../hardware.ts";
import { checkJpeg, repairJpeg } from "./check.ts";
import { chooseQuality } from "./choice.ts";
import { withMetadata } from "./metadata.ts";
import { MARKER } from "./segments.ts";
import type { JpegSettings } from "./track_options.ts";

/** JPEG in a V4L2 hardware encoder. */
export const HARDWARE_JPEG: HardwareCodec<JpegSettings> = {
  formats: ["JPEG", "MJPG"],
  accepts: ({ width, height }) => width % 2 === 0 && height % 2 === 0,

  options: ({ width, height, quality }) => ({
    width,
    height,
    fps: 30,
    // The encoder takes samples as they are, so their range is expanded on the way in.
    color: JPEG_COLOR,
    controls: [[V4L2.CID_JPEG_COMPRESSION_QUALITY, chooseQuality(quality)]],
    beginsFrame: (data) => data[0] === 0xff && data[1] === MARKER.SOI,
    hasPicture: () => true,
  }),

  liveControls: () => [],
  triggers: () => [],

  finish(data, { width, height, pixelAspect }, path) {
    const result = checkJpeg(data);
    if (result.fault !== undefined) {
      throw encoderError(path, `gives a JPEG that is broken: ${result.fault}`);
    }
    if (result.width !== width || result.height !== height) {
      throw encoderError(path, `cannot take ${width}x${height}`, "ERANGE");
    }
    return withMetadata(repairJpeg(data), { pixelAspect });
  },
};
