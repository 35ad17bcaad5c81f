import { V4L2 } from "../../ffi/v4l2.ts";
import { encoderError } from "../device/m2m_discovery.ts";
import { checkJpeg, repairJpeg } from "../jpeg/check.ts";
import { chooseQuality } from "../jpeg/choice.ts";
import { withMetadata } from "../jpeg/metadata.ts";
import { MARKER } from "../jpeg/segments.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import type { JpegSettings } from "./encoder.ts";
import type { HardwareCodec } from "./hardware.ts";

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
