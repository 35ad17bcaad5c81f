// JPEG by a V4L2 memory-to-memory encoder. It runs on the encoder thread.
import { V4L2 } from "../../ffi/v4l2.ts";
import { M2mEncoder, STRIPE_ROWS } from "../device/m2m.ts";
import type { PictureEncoder } from "../h264/encoder.ts";
import { checkJpeg, repairJpeg } from "../jpeg/check.ts";
import { MARKER } from "../jpeg/segments.ts";
import { JPEG_COLOR } from "../pixel/color.ts";
import { CODED_FORMATS, type JpegSettings } from "./encoder_protocol.ts";

export function hardwareJpegEncoder(
  path: string,
  { width, height, quality }: JpegSettings,
): PictureEncoder {
  const device = new M2mEncoder(path, {
    formats: CODED_FORMATS.JPEG,
    width,
    height,
    fps: 30,
    // It takes samples as they are, so their range is expanded on the way in.
    color: JPEG_COLOR,
    controls: [[V4L2.CID_JPEG_COMPRESSION_QUALITY, quality]],
    begins: (data) => data[0] === 0xff && data[1] === MARKER.SOI,
    hasPicture: () => true,
  });
  return {
    encode(stripes, _key, scratch) {
      const jpeg = device.encode(stripes(STRIPE_ROWS), scratch);
      if (jpeg.length === 0) return jpeg;
      const verdict = checkJpeg(jpeg);
      if (verdict.fault !== undefined) {
        throw device.fault(`gives a JPEG that is broken: ${verdict.fault}`);
      }
      if (verdict.width === width && verdict.height === height) return repairJpeg(jpeg);
      throw device.fault(`cannot take ${width}x${height}`, "ERANGE");
    },
    close: () => device.close(),
  };
}
